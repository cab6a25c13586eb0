#include "io/text/lp_tokens.hpp"

#include <array>

#include "io/text/words.hpp"
#include "kernels/numbers.hpp"

namespace insphere::io::text {
namespace {

constexpr std::array<bool, 256> kEndsName = [] {
  std::array<bool, 256> table{};
  for (std::size_t code = 0; code <= ' '; ++code) table.at(code) = true;
  for (const char letter : std::string_view("+-<>=:\\*^")) table.at(static_cast<unsigned char>(letter)) = true;
  return table;
}();

// Writers put indices into names as they are, so brackets that close within the word protect any sign between them.
std::size_t name_length(std::string_view text) {
  std::size_t size = 0;
  while (size < text.size() && !kEndsName[static_cast<unsigned char>(text[size])]) ++size;
  if (size == text.size() || is_blank(text[size])) return size;
  int depth = 0;
  for (std::size_t place = 0; place < text.size() && !is_blank(text[place]); ++place) {
    const char letter = text[place];
    if (depth == 0 && kEndsName[static_cast<unsigned char>(letter)]) break;
    if (letter == '(' || letter == '[' || letter == '{') ++depth;
    if (letter == ')' || letter == ']' || letter == '}') depth = std::max(depth - 1, 0);
    if (depth == 0) size = std::max(size, place + 1);
  }
  return size;
}

std::string_view without_blanks(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  return text;
}

}  // namespace

void LpTokens::take(Kind kind, std::size_t size) {
  kind_ = kind;
  text_ = rest_.substr(0, size);
  rest_.remove_prefix(size);
}

bool LpTokens::skip_to_token() {
  starts_line_ = false;
  for (;;) {
    rest_ = without_blanks(rest_);
    if (!rest_.empty() && rest_[0] != '\\') return true;
    if (!in_objective_ && rest_.find("MPModelProtoExporter") != std::string_view::npos) is_from_or_tools_ = true;
    if (!lines_.next(rest_)) return false;
    starts_line_ = true;
  }
}

void LpTokens::advance() {
  if (!skip_to_token()) {
    rest_ = {};
    return take(Kind::end_of_file, 0);
  }
  const char first = rest_[0];
  if (is_digit(first) || first == '.') return read_number();
  if (first == '-' && rest_.substr(0, 2) == "->") throw lines_.error("indicator constraints are not supported");
  if (first == '+' || first == '-') {
    value_ = first == '+' ? 1 : -1;
    return take(Kind::sign, 1);
  }
  if (first == '<' || first == '>' || first == '=') return read_comparison();
  if (first == '[' || first == '^' || first == '*') {
    throw lines_.error("'{}' marks a product or a quadratic term, and insphere solves only linear programs", first);
  }
  if (first == ':') throw lines_.error("a colon must follow a name");
  read_word();
}

std::optional<LpTokens::Term> LpTokens::take_plain_term() {
  const std::string_view text = without_blanks(rest_);
  if (kind_ != Kind::sign || text.empty() || !is_digit(text[0])) return std::nullopt;
  const auto at = [&](std::size_t place) { return place < text.size() ? text[place] : '\n'; };
  std::size_t end = at(1) == '.' ? 1 : end_of_digits(text, 1);
  if (at(end) == '.') end = end_of_digits(text, end + 1);
  if ((at(end) == 'e' || at(end) == 'E') && (at(end + 1) == '+' || at(end + 1) == '-') && is_digit(at(end + 2))) {
    end = end_of_digits(text, end + 2);
  }
  const auto initial = static_cast<char>(at(end + 1) | ' ');
  if (at(end) != ' ' || initial < 'a' || initial > 'z') return std::nullopt;
  const std::string_view name = text.substr(end + 1, name_length(text.substr(end + 1)));
  const std::string_view after = without_blanks(text.substr(end + 1 + name.size()));
  const bool is_label = !after.empty() && after[0] == ':';
  if (is_label || ((initial == 'i' || initial == 'n') && is_one_of(name, {"inf", "infinity", "nan"}))) {
    return std::nullopt;
  }
  kind_ = Kind::name;
  rest_ = after;
  return Term{text.substr(0, end), name};
}

void LpTokens::read_number() {
  const auto [stop, fault] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value_);
  if (fault == std::errc::invalid_argument)
    throw lines_.error("'{}' is not a number", rest_.substr(0, name_length(rest_)));
  take(Kind::number, stop - rest_.data());
  if (fault != std::errc()) value_ = parse_number(text_, lines_);
  if (!rest_.empty() && (rest_[0] == ',' || rest_[0] == '.')) {
    throw lines_.error("'{}{}' is not a number", text_, rest_.substr(0, name_length(rest_)));
  }
}

void LpTokens::read_comparison() {
  const bool is_pair =
      rest_.size() > 1 && (rest_[1] == '=' || (rest_[0] == '=' && (rest_[1] == '<' || rest_[1] == '>')));
  const char mark = is_pair && rest_[0] == '=' ? rest_[1] : rest_[0];
  take(mark == '<' ? Kind::less : (mark == '>' ? Kind::greater : Kind::equal), is_pair ? 2 : 1);
}

void LpTokens::read_word() {
  const bool follows_operator = kind_ == Kind::sign || is_comparison();
  take(Kind::name, name_length(rest_));
  const std::string_view after = without_blanks(rest_);
  if (!after.empty() && after[0] == ':') {
    kind_ = Kind::label;
    rest_ = after.substr(1);
  } else if (starts_line_ && !follows_operator && read_section(after)) {
    kind_ = Kind::section;
  } else if (is_one_of(text_, {"inf", "infinity"})) {
    kind_ = Kind::number;
    value_ = kInfinity;
  } else if (is_one_of(text_, {"nan"})) {
    throw lines_.error("the value is NaN");
  }
}

// A keyword that is followed by an operator, or by "free", is a variable of that name.
bool LpTokens::read_section(std::string_view after) {
  const std::string_view second = after.substr(0, name_length(after));
  const auto is = [&](Section section) {
    section_ = section;
    return true;
  };
  if (!in_objective_ && (means_minimize(text_) || means_maximize(text_))) {
    return in_objective_ = is(means_maximize(text_) ? Section::maximize : Section::minimize);
  }
  const bool two_words = (is_one_of(text_, {"subject"}) && is_one_of(second, {"to"})) ||
                         (is_one_of(text_, {"such"}) && is_one_of(second, {"that"}));
  if (!past_objective_ && (two_words || is_one_of(text_, {"st", "s.t.", "st.", "subjectto"}))) {
    if (two_words) rest_ = after.substr(second.size());
    return past_objective_ = is(Section::constraints);
  }
  const bool alone = after.empty() || after[0] == '\\';
  if (is_one_of(text_, {"semi", "semis", "sos", "pwlobj"}) && (alone || is_one_of(after.substr(0, 5), {"-cont"}))) {
    rest_ = after.substr(alone ? 0 : end_of_word(after, 0));
    return is(Section::unsupported);
  }
  if (is_one_of(text_, {"lazy"}) && is_one_of(second, {"constraints"})) {
    rest_ = after.substr(second.size());
    const std::string_view level = without_blanks(rest_);  // Gurobi may say how lazy they are.
    if (level.size() == 1 && is_digit(level[0])) rest_ = {};
    return past_objective_ = is(Section::constraints);
  }
  if (is_one_of(second, {"constraints", "cuts"})) throw lines_.error("section {} {} is not supported", text_, second);
  if (!alone && (second.empty() || is_one_of(second, {"free"}))) return false;
  if (is_one_of(text_, {"bounds", "bound"})) return is(Section::bounds);
  if (is_one_of(text_, {"general", "generals", "gen", "integer", "integers"})) return is(Section::integers);
  if (is_one_of(text_, {"binary", "binaries", "bin"})) return is(Section::binaries);
  return is_one_of(text_, {"end"}) && is(Section::end);
}

}  // namespace insphere::io::text
