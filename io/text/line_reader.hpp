#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <vector>

#include "insphere/error.hpp"
#include "insphere/problem.hpp"

namespace insphere::io::text {

/// An error in a text file, which knows how far the parser got.
class ParseError : public Error {
 public:
  ParseError(const std::string& message, Index line) : Error(Kind::input, message), line_(line) {}
  Index line() const { return line_; }

 private:
  Index line_;
};

/// The lines of a file, plain or gzipped. It is the one place that knows about byte-order marks, UTF-16 and line ends.
class LineReader {
 public:
  static constexpr std::size_t kLongestLine = std::size_t{64} << 20U;

  explicit LineReader(std::string path);
  ~LineReader();
  LineReader(const LineReader&) = delete;
  LineReader& operator=(const LineReader&) = delete;

  /// False at the end. The view lasts until the next call.
  bool next(std::string_view& line);

  Index line_number() const { return line_; }

  template <class... Args>
  ParseError error(fmt::format_string<Args...> cause, Args&&... args) const {
    return error_at(line_, fmt::format(cause, std::forward<Args>(args)...));
  }
  ParseError error_at(Index line, const std::string& cause) const;

 private:
  enum class Encoding { unknown, bytes, utf16_little, utf16_big };

  bool refill();
  void detect_encoding(std::string& block);
  void decode_utf16(std::string& block);
  void unify_line_ends(std::string& block);

  std::string path_;
  void* file_;
  Encoding encoding_ = Encoding::unknown;
  std::string text_;
  std::string block_;
  std::size_t position_ = 0;
  unsigned high_surrogate_ = 0;
  bool after_carriage_return_ = false;
  Index line_ = 0;
};

/// `name` itself if it is valid UTF-8, otherwise read as Latin-1.
std::string as_utf8(std::string_view name);

}  // namespace insphere::io::text
