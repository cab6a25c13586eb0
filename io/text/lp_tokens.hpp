#pragma once

#include <optional>

#include "io/text/line_reader.hpp"

namespace insphere::io::text {

/// The tokens of a CPLEX LP file, one at a time.
class LpTokens {
 public:
  enum class Kind { end_of_file, section, label, name, number, sign, less, greater, equal };
  enum class Section { minimize, maximize, constraints, bounds, integers, binaries, unsupported, end };

  explicit LpTokens(LineReader& lines) : lines_(lines) { advance(); }

  void advance();

  struct Term {
    std::string_view number;
    std::string_view name;
  };

  /// At a sign: takes the "2.5 x" that follows on the same line, if that is what follows, without converting the
  /// number. The views last until `advance`, which must come next.
  std::optional<Term> take_plain_term();

  Kind kind() const { return kind_; }
  Section section() const { return section_; }
  bool is_comparison() const { return kind_ >= Kind::less; }
  bool is_from_or_tools() const { return is_from_or_tools_; }
  bool starts_line() const { return starts_line_; }

  /// Lasts until `advance`.
  std::string_view text() const { return text_; }

  /// Of a number, or +1 or -1 for a sign.
  double value() const { return value_; }

 private:
  bool skip_to_token();
  void read_number();
  void read_comparison();
  void read_word();
  bool read_section(std::string_view after);
  void take(Kind kind, std::size_t size);

  LineReader& lines_;
  std::string_view rest_;
  std::string_view text_;
  Kind kind_ = Kind::end_of_file;
  Section section_ = Section::end;
  double value_ = 0;
  bool starts_line_ = false;
  bool is_from_or_tools_ = false;
  bool in_objective_ = false;
  bool past_objective_ = false;
};

}  // namespace insphere::io::text
