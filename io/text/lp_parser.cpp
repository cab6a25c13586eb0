#include <optional>

#include "io/text/lp_tokens.hpp"
#include "io/text/outline.hpp"
#include "io/text/words.hpp"

namespace insphere::io::text {
namespace {

using Kind = LpTokens::Kind;
using Section = LpTokens::Section;

// Applies "expression <comparison> value", or with `mirrored` "value <comparison> expression".
void apply(Kind comparison, bool mirrored, double value, double& lower, double& upper) {
  if (comparison != (mirrored ? Kind::greater : Kind::less)) lower = value;
  if (comparison != (mirrored ? Kind::less : Kind::greater)) upper = value;
}

class LpParser {
 public:
  LpParser(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink)
      : lines_(lines), options_(options), outline_(outline), sink_(sink), tokens_(lines) {}

  void run() {
    if (tokens_.kind() != Kind::section || tokens_.section() > Section::maximize)
      throw expected("Minimize or Maximize");
    outline_.sense = tokens_.section() == Section::maximize ? Sense::maximize : Sense::minimize;
    tokens_.advance();
    if (tokens_.kind() == Kind::label) tokens_.advance();
    outline_.offset = read_sum(kObjective).constant;
    if (tokens_.kind() != Kind::section) throw expected("a sign or Subject To");
    while (tokens_.section() != Section::end) {
      const Section section = tokens_.section();
      const std::string title(tokens_.text());
      for (tokens_.advance(); tokens_.kind() != Kind::section;) {
        if (section == Section::unsupported)
          throw lines_.error("section {} is not supported unless it is empty", title);
        if (section == Section::constraints) read_constraint();
        if (section == Section::bounds) read_bound();
        if (section == Section::integers || section == Section::binaries) read_integer(section == Section::binaries);
      }
    }
  }

 private:
  static constexpr Index kObjective = -1;

  struct Sum {
    double constant = 0;
    Index terms = 0;
  };

  ParseError expected(const char* what) const {
    if (tokens_.kind() == Kind::end_of_file) return lines_.error("the file ends before End; it may be cut off");
    return lines_.error("expected {}, but found '{}'", what, tokens_.text());
  }

  double read_signs() {
    double sign = 1;
    for (; tokens_.kind() == Kind::sign; tokens_.advance()) sign *= tokens_.value();
    return sign;
  }

  double read_value() {
    const double sign = read_signs();
    if (tokens_.kind() != Kind::number) throw expected("a number");
    const double value = sign * tokens_.value();
    tokens_.advance();
    return value;
  }

  Kind read_comparison() {
    if (!tokens_.is_comparison()) throw expected("a sign, <=, >= or =");
    const Kind comparison = tokens_.kind();
    tokens_.advance();
    return comparison;
  }

  Index read_variable() {
    if (tokens_.kind() != Kind::name) throw expected("a variable");
    const Index column = outline_.column(tokens_.text(), lines_);
    tokens_.advance();
    return column;
  }

  // Terms in the same variable add up.
  Sum read_sum(Index row) {
    Sum sum;
    if (tokens_.kind() == Kind::section) return sum;
    do {
      if (read_plain_term(row)) {
        ++sum.terms;
        continue;
      }
      double value = read_signs();
      if (tokens_.kind() == Kind::number) {
        value *= tokens_.value();
        tokens_.advance();
        if (tokens_.kind() != Kind::name) {
          sum.constant += value;
          if (std::isnan(sum.constant)) throw lines_.error("the constants add up to NaN");
          continue;
        }
      }
      add_term(row, read_variable(), value);
      ++sum.terms;
    } while (tokens_.kind() == Kind::sign);
    return sum;
  }

  // Nearly all of a dense file goes this way, which converts only the numbers that this pass keeps.
  bool read_plain_term(Index row) {
    const std::optional<LpTokens::Term> term = tokens_.take_plain_term();
    if (!term) return false;
    const Index column = outline_.column(term->name, lines_);
    const bool is_kept = sink_ != nullptr ? sink_->keeps(row, column) : row == kObjective;
    outline_.entries += is_kept ? 0 : 1;
    if (is_kept) add_term(row, column, tokens_.value() * parse_number(term->number, lines_));
    tokens_.advance();
    return true;
  }

  void add_term(Index row, Index column, double value) {
    if (std::isinf(value)) throw lines_.error("a coefficient is infinite");
    ++outline_.entries;
    if (sink_ == nullptr && row == kObjective) outline_.columns[column].cost += value;
    if (sink_ != nullptr && sink_->keeps(row, column)) sink_->cell(row, column) += value;
  }

  void read_constraint() {
    const Index row = rows_++;
    const bool labelled = tokens_.kind() == Kind::label;
    if (sink_ == nullptr) {
      if (labelled && outline_.row_names.find(tokens_.text()) >= 0) {
        outline_.warn("several rows have the same name; each of them counts");
      }
      std::string name = labelled ? std::string(tokens_.text()) : fmt::format("R#{}", row + 1);
      outline_.row_names.add(name, lines_);
    }
    if (labelled) tokens_.advance();
    double lower = -kInfinity;
    double upper = kInfinity;
    const bool is_empty = tokens_.is_comparison();
    Sum sum = is_empty ? Sum() : read_sum(row);
    std::optional<Kind> comparison = read_comparison();
    if (sum.terms == 0 && !is_empty) {
      const Kind first = *comparison;
      apply(first, true, sum.constant, lower, upper);
      sum = read_sum(row);
      comparison = tokens_.is_comparison() ? std::optional(read_comparison()) : std::nullopt;
      if (comparison && (comparison != first || first == Kind::equal))
        throw lines_.error("the two comparisons of a range must point the same way");
    }
    if (comparison) apply(*comparison, false, read_value(), lower, upper);
    if (!tokens_.starts_line() && tokens_.kind() != Kind::label && tokens_.kind() != Kind::end_of_file) {
      throw expected("the end of the constraint (variables belong on the left)");
    }
    if (std::isinf(sum.constant)) throw lines_.error("a constant is infinite");
    if (sink_ != nullptr) return;
    outline_.row_lower.push_back(lower - sum.constant);
    outline_.row_upper.push_back(upper - sum.constant);
  }

  void read_bound() {
    std::optional<std::pair<double, Kind>> left;
    if (tokens_.kind() != Kind::name) {
      const double value = read_value();
      left = {value, read_comparison()};
    }
    Column& column = outline_.columns[read_variable()];
    if (left) apply(left->second, true, left->first, column.lower, column.upper);
    if (!left && tokens_.kind() == Kind::name && is_one_of(tokens_.text(), {"free"})) {
      column.lower = -kInfinity;
      if (column.upper < kInfinity)
        outline_.warn("a column is called free after an upper bound; the bound stays, as CBC means it");
      tokens_.advance();
    } else if (!left || tokens_.is_comparison()) {
      const Kind comparison = read_comparison();
      apply(comparison, false, read_value(), column.lower, column.upper);
      if (!left && comparison == Kind::less && tokens_.is_from_or_tools()) {
        outline_.warn(
            "an upper bound alone leaves the lower bound at 0, though OR-Tools means that there is none; use its MPS");
      }
    }
  }

  void read_integer(bool binary) {
    if (!options_.relax && tokens_.kind() == Kind::name) throw integers_refused(lines_);
    Column& column = outline_.columns[read_variable()];
    if (!binary) return;
    column.lower = std::max(column.lower, 0.0);
    column.upper = std::min(column.upper, 1.0);
  }

  LineReader& lines_;
  const ParseOptions& options_;
  Outline& outline_;
  EntrySink* sink_;
  LpTokens tokens_;
  Index rows_ = 0;
};

}  // namespace

void parse_lp(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink) {
  LpParser(lines, options, outline, sink).run();
}

}  // namespace insphere::io::text
