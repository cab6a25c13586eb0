// libFuzzer's entry: any bytes must parse, or be refused with an error, as free MPS, fixed MPS and LP.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "io/text/outline.hpp"

namespace {

using namespace insphere;
using namespace insphere::io::text;

void parse_twice(const std::string& path, decltype(parse_mps) parser, const ParseOptions& options) try {
  Outline outline;
  LineReader first(path);
  parser(first, options, outline, nullptr);
  const Index rows = outline.row_names.size();
  const Index columns = outline.column_names.size();
  Values entries(rows * columns);
  EntrySink sink(options.relax ? entries.data() : nullptr, 0, rows, columns);
  LineReader second(path);
  parser(second, options, outline, &sink);
  if (length(outline.row_lower) != rows || length(outline.row_upper) != rows || length(outline.columns) != columns)
    std::abort();
} catch (const Error& error) {
  if (error.kind() != Error::Kind::input) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int file = memfd_create("input", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != static_cast<ssize_t>(size)) std::abort();
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  parse_twice(path, parse_mps, {size % 2 == 0, false});
  parse_twice(path, parse_mps, {true, true});
  parse_twice(path, parse_lp, {size % 2 == 0, false});
  return 0;
}
