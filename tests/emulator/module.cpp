#include "tests/emulator/module.hpp"

#include <zstd.h>

#include <cstring>
#include <sstream>

#include "tests/emulator/memory.hpp"

namespace emulator {
namespace {

template <class T>
T field(const char* base, Word offset) {
  T value{};
  std::memcpy(&value, base + offset, sizeof value);
  return value;
}

// A fat binary is a list of images, each machine code or PTX, and each perhaps compressed.
std::string ptx_in(const char* fat) {
  constexpr std::uint16_t kPtx = 1;
  const char* image = fat + field<std::uint16_t>(fat, 6);
  for (const char* end = image + field<Word>(fat, 8); image < end;) {
    const char* payload = image + field<std::uint32_t>(image, 4);
    const auto size = field<Word>(image, 8);
    if (field<std::uint16_t>(image, 0) == kPtx) {
      if (field<std::uint32_t>(payload, 0) != ZSTD_MAGICNUMBER) return {payload, strnlen(payload, size)};
      std::string text(field<Word>(image, 56), '\0');
      const std::size_t status = ZSTD_decompress(text.data(), text.size(), payload, field<std::uint32_t>(image, 16));
      require(ZSTD_isError(status) == 0, "the PTX cannot be unpacked");
      return text.substr(0, text.find('\0'));
    }
    image = payload + size;
  }
  stop("the program holds no PTX");
}

}  // namespace

void Module::load() {
  if (!text_.empty()) return;
  std::istringstream lines(ptx_in(field<const char*>(static_cast<const char*>(wrapper_), 8)));
  for (std::string line; std::getline(lines, line);) {
    line.resize(std::min(line.size(), line.find("//")));
    text_ += line + "\n";
    if (line.empty() || line[0] != '.' || line.back() != ';') continue;
    auto [name, found] = parse_variable(line);
    if (found.space == Space::global) {
      void* const address = allocate(found.size, true);
      found.address = reinterpret_cast<Word>(address);
      std::memset(reach(address, found.size, "a variable"), 0, found.size);
    }
    if (found.space != Space::generic) variables_[name] = found;
  }
  require(text_.find(".version") != std::string::npos, "the PTX is compressed in an unknown way");
}

char* Module::variable(const std::string& name) {
  load();
  return reinterpret_cast<char*>(variables_.at(name).address);  // NOLINT(performance-no-int-to-ptr)
}

const Kernel& Module::kernel(const std::string& name) {
  if (const auto found = kernels_.find(name); found != kernels_.end()) return found->second;
  load();
  const std::size_t begin = text_.find(".entry " + name + "(");
  require(begin != std::string::npos, "the PTX lacks {}", name);
  std::size_t end = text_.find('{', begin);
  for (int depth = 1; depth > 0; depth += text_.at(end) == '{' ? 1 : -1) end = text_.find_first_of("{}", end + 1);
  return kernels_[name] = decode(name, text_.substr(begin, end - begin), variables_);
}

}  // namespace emulator
