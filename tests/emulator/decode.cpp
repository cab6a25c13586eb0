#include <cxxabi.h>

#include <memory>

#include "tests/emulator/kernel.hpp"

namespace emulator {
namespace {

using Kind = Instruction::Kind;
using Words = std::vector<std::string>;

Words split(const std::string& text, const char* separators) {
  Words words;
  for (std::size_t begin = 0; (begin = text.find_first_not_of(separators, begin)) != std::string::npos;) {
    const std::size_t end = text.find_first_of(separators, begin);
    words.push_back(text.substr(begin, end - begin));
    begin = end;
  }
  return words;
}

// Zero unless the word is a type, such as f64.
Word bytes_of(const std::string& word) {
  const bool is_type =
      word.size() > 1 && std::string("busf").find(word[0]) != std::string::npos && std::isdigit(word[1]) != 0;
  return is_type ? std::stoul(word.substr(1)) / 8 : 0;
}

Space space_named(const std::string& word) {
  if (word == "global" || word == "const") return Space::global;
  if (word == "shared") return Space::shared;
  if (word == "local") return Space::local;
  return word == "param" ? Space::parameter : Space::generic;
}

// Appends a variable to a block of memory, and returns its offset.
Word place(const Variable& variable, Word& end) {
  const Word offset = (end + variable.alignment - 1) / variable.alignment * variable.alignment;
  end = offset + variable.size;
  return offset;
}

class Decoder {
 public:
  Decoder(const std::string& name, std::map<std::string, Variable> globals) : variables_(std::move(globals)) {
    const std::unique_ptr<char, decltype(&std::free)> readable(
        abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), &std::free);
    kernel_.name = readable ? readable.get() : name;
    for (const std::string& special : kSpecialRegisters) new_register(special, 0);
  }

  Kernel run(const std::string& text) {
    const std::size_t close = text.find(')');
    const std::size_t body = text.find('{');
    for (const std::string& declaration : split(text.substr(0, close).substr(text.find('(') + 1), ",")) {
      auto [name, variable] = parse_variable(declaration);
      variable.address = place(variable, kernel_.parameter_bytes);
      kernel_.parameters.emplace_back(variable.address, variable.size);
      variables_[name] = variable;
    }
    const Words hints = split(text.substr(close + 1, body - close - 1), " ,\n");
    const auto bound = std::find(hints.begin(), hints.end(), ".maxntid");
    if (bound != hints.end()) kernel_.most_threads = std::stoul(bound[1]) * std::stoul(bound[2]) * std::stoul(bound[3]);
    for (const std::string& statement : split(text.substr(body), ";")) add(split(statement, " \t\n{},|"));
    for (const auto& [index, label] : branches_) kernel_.code[index].offset = labels_.at(label);
    kernel_.shared_bytes = (kernel_.shared_bytes + 15) / 16 * 16;
    for (const int index : at_dynamic_shared_) kernel_.registers[index] = kernel_.shared_bytes;
    return std::move(kernel_);
  }

 private:
  int new_register(const std::string& name, Word value) {
    kernel_.registers.push_back(value);
    return registers_[name] = static_cast<int>(kernel_.registers.size()) - 1;
  }

  int operand(const std::string& word) {
    if (const auto found = registers_.find(word); found != registers_.end()) return found->second;
    if (const auto found = variables_.find(word); found != variables_.end()) {
      Variable& variable = found->second;
      if (variable.space == Space::local) variable.address = place(variable, kernel_.local_bytes);
      if (variable.space == Space::shared && variable.size > 0)
        variable.address = place(variable, kernel_.shared_bytes);
      if (variable.space == Space::shared && variable.size == 0)
        at_dynamic_shared_.push_back(static_cast<int>(kernel_.registers.size()));
      return new_register(word, variable.address);
    }
    if (word.rfind("0d", 0) == 0 || word.rfind("0f", 0) == 0)
      return new_register(word, std::stoull(word.substr(2), nullptr, 16));
    if (std::isdigit(word[0]) != 0 || word[0] == '-') return new_register(word, std::stoull(word, nullptr, 0));
    const bool is_declared =
        word == "_" || std::count(declared_.begin(), declared_.end(), word) > 0 ||
        std::count(declared_.begin(), declared_.end(), word.substr(0, word.find_first_of("0123456789"))) > 0;
    require(is_declared, "unknown operand {} in {}", word, kernel_.name);
    return new_register(word, ~Word{0});
  }

  void declare(const Words& words) {
    if (words[0] == ".reg") {
      for (std::size_t k = 2; k < words.size(); ++k) declared_.push_back(words[k].substr(0, words[k].find('<')));
      return;
    }
    std::string declaration;
    for (const std::string& word : words) declaration += word + " ";
    if (words[0] != ".pragma") variables_.insert(parse_variable(declaration));
  }

  void add(Words words) {
    for (; !words.empty() && words[0].back() == ':'; words.erase(words.begin())) {
      labels_[words[0].substr(0, words[0].size() - 1)] = kernel_.code.size();
    }
    if (words.empty()) return;
    if (words[0][0] == '.') return declare(words);
    Instruction& instruction = kernel_.code.emplace_back();
    if (words[0][0] == '@') {
      instruction.guard_wanted = words[0][1] != '!';
      instruction.guard = operand(words[0].substr(instruction.guard_wanted ? 1 : 2));
      words.erase(words.begin());
    }
    const Words parts = split(words[0], ".");
    instruction.mnemonic = {parts[0], {parts.begin() + 1, parts.end()}};
    classify(instruction, words[0]);
    if (instruction.kind == Kind::branch) branches_.emplace_back(kernel_.code.size() - 1, words[1]);
    if (instruction.kind == Kind::branch || instruction.kind == Kind::trap) return;
    for (std::size_t k = 1; k < words.size(); ++k) {
      if (words[k][0] != '[') {
        instruction.operands.at(instruction.count++) = operand(words[k]);
        continue;
      }
      const Words address = split(words[k], "[+]");
      instruction.base = operand(address[0]);
      instruction.offset = address.size() > 1 ? std::stoll(address[1]) : 0;
    }
    if (parts[0] == "mov" && instruction.count == 3) {  // Packs or unpacks two halves.
      const bool packs = words[1].rfind("%rd", 0) == 0 || words[1].rfind("%fd", 0) == 0;
      instruction.arithmetic = arithmetic_for({packs ? "pack" : "unpack", instruction.mnemonic.words});
    }
  }

  void classify(Instruction& instruction, const std::string& text) const {
    static const std::map<std::string, Kind> kKinds{{"ld", Kind::load},        {"st", Kind::store},
                                                    {"atom", Kind::atomic},    {"bra", Kind::branch},
                                                    {"ret", Kind::exit},       {"exit", Kind::exit},
                                                    {"trap", Kind::trap},      {"call", Kind::trap},
                                                    {"membar", Kind::nothing}, {"fence", Kind::nothing},
                                                    {"bar", Kind::barrier},    {"barrier", Kind::barrier},
                                                    {"shfl", Kind::shuffle},   {"activemask", Kind::active_mask}};
    const Mnemonic& mnemonic = instruction.mnemonic;
    const auto found = kKinds.find(mnemonic.name);
    instruction.kind = found != kKinds.end() ? found->second : Kind::arithmetic;
    for (const std::string& word : mnemonic.words) {
      if (space_named(word) != Space::generic) instruction.space = space_named(word);
      if (bytes_of(word) > 0) instruction.bytes = bytes_of(word), instruction.is_signed = word[0] == 's';
    }
    if (mnemonic.has("ballot")) instruction.kind = Kind::ballot;
    if (mnemonic.has("warp")) instruction.kind = Kind::warp_barrier;
    // The only functions that are not inlined are those that report a failed assertion.
    if (instruction.kind == Kind::store && instruction.space == Space::parameter) instruction.kind = Kind::trap;
    if (instruction.kind != Kind::arithmetic && instruction.kind != Kind::atomic) return;
    instruction.arithmetic = arithmetic_for(mnemonic);
    require(static_cast<bool>(instruction.arithmetic), "unknown instruction {} in {}", text, kernel_.name);
  }

  Kernel kernel_;
  std::map<std::string, Variable> variables_;
  std::map<std::string, int> registers_;
  Words declared_;
  std::map<std::string, Word> labels_;
  std::vector<std::pair<std::size_t, std::string>> branches_;
  std::vector<int> at_dynamic_shared_;
};

}  // namespace

std::pair<std::string, Variable> parse_variable(const std::string& declaration) {
  const Words words = split(declaration.substr(0, declaration.find('=')), " \t\n;");
  Variable variable;
  for (std::size_t k = 0; k + 1 < words.size(); ++k) {
    const std::string word = words[k].substr(1);
    if (variable.space == Space::generic) variable.space = space_named(word);
    if (bytes_of(word) > 0) variable.size = bytes_of(word);
    if (word == "align" && variable.size == 0) variable.alignment = std::stoul(words[k + 1]);
  }
  variable.alignment = std::max(variable.alignment, variable.size);
  const std::string& last = words.back();
  const std::size_t bracket = last.find('[');
  if (bracket != std::string::npos) variable.size *= std::strtoul(last.c_str() + bracket + 1, nullptr, 10);
  return {last.substr(0, bracket), variable};
}

Kernel decode(const std::string& name, const std::string& text, const std::map<std::string, Variable>& globals) {
  return Decoder(name, globals).run(text);
}

}  // namespace emulator
