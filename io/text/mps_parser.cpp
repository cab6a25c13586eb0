#include <array>
#include <optional>

#include "io/text/outline.hpp"
#include "io/text/words.hpp"

namespace insphere::io::text {
namespace {

enum class Section { none, name, sense, objective_name, rows, columns, rhs, ranges, bounds, end };

class MpsParser {
 public:
  MpsParser(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink)
      : lines_(lines), options_(options), outline_(outline), sink_(sink) {}

  void run() {
    for (Column& column : outline_.columns) column.cost = 0;  // The first pass may have skipped some.
    std::string_view line;
    while (section_ != Section::end) {
      if (!lines_.next(line)) throw lines_.error("the file ends before ENDATA; it may be cut off");
      if (!same_column_.empty() && is_same(line.substr(0, same_column_.size()), same_column_)) {
        outline_.entries += static_cast<Index>(count_ / 2);
        continue;
      }
      same_column_.clear();
      split_freely(line);
      if (count_ > 0 && section_ < Section::rows) read_comment(words_[0]);
      if (count_ == 0 || (words_[0][0] == '*' && (!is_blank(line[0]) || section_ < Section::rows))) continue;
      const bool at_margin = !is_blank(line[0]);
      if ((at_margin || count_ == 1 || section_ < Section::rows) && read_header(at_margin)) continue;
      if (options_.fixed_columns && section_ >= Section::rows) split_by_position(line);
      is_indented_ = count_ > 0 && words_[0].data() - line.data() >= kFirstRowField;
      if (count_ > 0) read_data();
      if (count_ >= 3 && count_ % 2 == 1 && can_skip_column())
        same_column_ = line.substr(0, words_[1].data() - line.data());
    }
    if (sink_ == nullptr) finish();
  }

 private:
  static constexpr Index kObjective = -2;
  static constexpr Index kFirstRowField = 14;

  // The first pass has no use for the rest of a column. The second checks those lines.
  // A name of letters alone might also be a section's.
  bool can_skip_column() const {
    return sink_ == nullptr && section_ == Section::columns && column_ >= 0 &&
           is_same(outline_.column_names[column_], words_[0]) &&
           !std::all_of(words_[0].begin(), words_[0].end(), [](unsigned char letter) { return std::isalpha(letter); });
  }

  void split_freely(std::string_view line) {
    std::size_t count = 0;
    for (std::size_t begin = 0; count < words_.size(); ++begin) {
      while (begin < line.size() && is_blank(line[begin])) ++begin;
      if (begin >= line.size()) break;
      const std::string_view word(line.data() + begin, end_of_word(line, begin) - begin);
      if (word[0] == '$' && count >= 2 && section_ != Section::bounds && outline_.row_names.find(word) < 0) break;
      words_[count++] = word;
      begin += word.size();
    }
    count_ = count;
  }

  // The fixed format, in which names may hold spaces.
  void split_by_position(std::string_view line) {
    static constexpr std::array<std::pair<std::size_t, std::size_t>, 6> kFields{
        {{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}};
    const auto trimmed = [&](std::size_t begin, std::size_t end) {
      std::string_view field = line.substr(std::min(begin, line.size()), end - begin);
      while (!field.empty() && is_blank(field.front())) field.remove_prefix(1);
      while (!field.empty() && is_blank(field.back())) field.remove_suffix(1);
      return field;
    };
    count_ = 0;
    std::size_t gap = 0;
    for (const auto& [begin, end] : kFields) {
      if (!trimmed(gap, begin).empty()) throw lines_.error("the line does not keep to the columns of fixed MPS");
      if (!trimmed(begin, end).empty()) words_[count_++] = trimmed(begin, end);
      gap = end;
    }
    if (!trimmed(gap, gap + 1).empty()) throw lines_.error("the line does not keep to the columns of fixed MPS");
  }

  bool read_header(bool at_margin) {
    const std::string_view word = words_[0];
    if (section_ < Section::rows && is_one_of(word, {"name"})) return enter(Section::name);
    if (count_ > 2) return false;
    if (is_one_of(word, {"objsense", "objsens"})) {
      if (count_ == 2) read_sense(words_[1]);
      return enter(Section::sense);
    }
    if (is_one_of(word, {"objname"})) {
      if (count_ == 2) objective_ = words_[1];
      return enter(Section::objective_name);
    }
    if (is_one_of(word, {"quadobj", "qmatrix", "qsection", "qcmatrix"})) {
      throw lines_.error("section {} is quadratic, and insphere solves only linear programs", word);
    }
    if (is_one_of(word, {"rows"}) && !seen_rows_) return seen_rows_ = enter(Section::rows);
    if (is_one_of(word, {"lazycons"}) && section_ == Section::rows) return true;
    if (is_one_of(word, {"columns"})) return enter(Section::columns);
    if (is_one_of(word, {"rhs"}) && (count_ == 1 || section_ != Section::rhs)) return enter(Section::rhs);
    if (is_one_of(word, {"ranges"})) return enter(Section::ranges);
    if (is_one_of(word, {"bounds"})) return enter(Section::bounds);
    if (is_one_of(word, {"endata"})) return enter(Section::end);
    if (at_margin && count_ == 1 && section_ != Section::sense && section_ != Section::objective_name) {
      throw lines_.error("section {} is unknown, repeated or not supported", word);
    }
    return false;
  }

  bool enter(Section section) {
    if (section > Section::rows && !seen_rows_) throw lines_.error("section ROWS must come before {}", words_[0]);
    section_ = section;
    set_name_.reset();
    return true;
  }

  void read_data() {
    switch (section_) {
      case Section::sense:
        return read_sense(words_[0]);
      case Section::objective_name:
        objective_ = words_[0];
        return;
      case Section::rows:
        return read_row();
      case Section::columns:
        return read_entries();
      case Section::rhs:
      case Section::ranges:
        return sink_ == nullptr ? read_sides() : void();
      case Section::bounds:
        return sink_ == nullptr ? read_bound() : void();
      default:
        throw lines_.error("expected a section of an MPS file, such as NAME or ROWS, but found '{}'", words_[0]);
    }
  }

  // PuLP states the sense nowhere else.
  void read_comment(std::string_view word) {
    constexpr std::string_view kMark = "*sense:";
    if (is_one_of(word.substr(0, kMark.size()), {kMark}))
      comment_maximizes_ = means_maximize(word.substr(kMark.size()));
  }

  void read_sense(std::string_view word) {
    has_sense_ = true;
    if (!means_minimize(word) && !means_maximize(word))
      throw lines_.error("OBJSENSE must be MIN or MAX, not '{}'", word);
    outline_.sense = means_maximize(word) ? Sense::maximize : Sense::minimize;
  }

  // The first N row is the objective. Any others stay, as rows without bounds.
  void read_row() {
    if (count_ != 2) throw lines_.error("a row needs a type and a name");
    if (!is_one_of(words_[0], {"n", "l", "g", "e"})) throw lines_.error("unknown row type '{}'", words_[0]);
    const auto type = static_cast<char>(std::toupper(words_[0][0]));
    if (type == 'N' && !has_objective_ && (objective_.empty() || objective_ == words_[1])) {
      objective_ = words_[1];
      has_objective_ = true;
      return;
    }
    if (sink_ != nullptr) return;
    if (words_[1] == objective_ || outline_.row_names.find(words_[1]) >= 0) {
      throw lines_.error("row '{}' is declared twice", words_[1]);
    }
    outline_.row_names.add(words_[1], lines_);
    rows_.push_back({type, std::nullopt, std::nullopt});
  }

  Index row_named(std::string_view name) {
    if (has_objective_ && is_same(name, objective_)) return kObjective;
    const Index row = outline_.row_names.find(name);
    if (row < 0) throw lines_.error("row '{}' is not declared in ROWS", name);
    return row;
  }

  void read_entries() {
    if (count_ >= 3 && is_one_of(words_[1], {"'marker'", "\"marker\""})) {
      if (!is_one_of(words_[2], {"'intorg'", "'intend'", "\"intorg\"", "\"intend\""})) {
        throw lines_.error("marker {} is not supported", words_[2]);
      }
      in_integers_ = is_one_of(words_[2], {"'intorg'", "\"intorg\""});
      return;
    }
    // The fixed format lets a line leave the name of its column blank.
    const bool is_named = count_ % 2 == 1;
    if (count_ < 2 || count_ > 5 || (!is_named && (column_ < 0 || !is_indented_))) {
      throw lines_.error("expected a column, then one or two rows, each with a value");
    }
    if (is_named && (column_ < 0 || !is_same(outline_.column_names[column_], words_[0]))) {
      column_ = outline_.column(words_[0], lines_);
      if (in_integers_ && !options_.relax) throw integers_refused(lines_);
      if (in_integers_) integers_.push_back(column_);
    }
    for (std::size_t k = is_named ? 1 : 0; k < count_; k += 2) {
      const Index row = row_named(words_[k]);
      if (sink_ != nullptr && row != kObjective && !sink_->keeps(row, column_)) continue;
      const double value = parse_number(words_[k + 1], lines_);
      if (std::isinf(value)) throw lines_.error("the coefficient '{}' is infinite", words_[k + 1]);
      if (sink_ == nullptr && row != kObjective) {
        ++outline_.entries;
        continue;
      }
      double* cell = row == kObjective ? &outline_.columns[column_].cost : &sink_->cell(row, column_);
      if (*cell != 0)
        throw lines_.error("column '{}' has a second entry in row '{}'", outline_.column_names[column_], words_[k]);
      *cell = value;
      if (sink_ != nullptr) sink_->prefetch(row + 8, column_);
    }
  }

  // A section may hold several named sets. By convention the first is the one that counts.
  bool is_first_set(std::string_view name) {
    if (!set_name_) set_name_ = name;
    if (*set_name_ == name || set_name_->empty() || name.empty()) return true;
    outline_.warn(fmt::format("only the first set, '{}', is used; the others in its section are ignored", *set_name_));
    return false;
  }

  void read_sides() {
    if (count_ < 2 || count_ > 5) throw lines_.error("expected one or two rows, each with a value");
    if (!is_first_set(count_ % 2 == 1 ? words_[0] : "")) return;
    for (std::size_t k = count_ % 2; k < count_; k += 2) {
      const Index row = row_named(words_[k]);
      const bool is_range = section_ == Section::ranges;
      // A range is added in extended precision, so that the writer can make it give back any pair of bounds exactly.
      const long double value = is_range ? parse_precisely(words_[k + 1], lines_) : parse_number(words_[k + 1], lines_);
      if (row == kObjective) {
        if (!is_range) outline_.offset = static_cast<double>(0 - value);
        continue;
      }
      std::optional<long double>& side = is_range ? rows_[row].range : rows_[row].rhs;
      if (side && *side != value) throw lines_.error("row '{}' is given a second value", words_[k]);
      side = value;
    }
  }

  void read_bound() {
    const std::string_view type = words_[0];
    if (is_one_of(type, {"sc", "si"})) throw lines_.error("semi-continuous variables are not supported");
    if (is_one_of(type, {"bv", "li", "ui"}) && !options_.relax) throw integers_refused(lines_);
    const bool needs_value = is_one_of(type, {"lo", "up", "fx", "li", "ui"});
    if (!needs_value && !is_one_of(type, {"fr", "mi", "pl", "bv"})) throw lines_.error("unknown bound type '{}'", type);
    if (count_ < (needs_value ? 3U : 2U) || count_ > 4)
      throw lines_.error("bound {} has the wrong number of fields", type);
    const bool has_set = count_ == 4 || (count_ == 3 && !needs_value && outline_.column_names.find(words_[2]) >= 0) ||
                         (count_ == 3 && !needs_value && outline_.column_names.find(words_[1]) < 0);
    if (!is_first_set(has_set ? words_[1] : "")) return;
    const std::string_view name = words_[has_set ? 2 : 1];
    if (outline_.column_names.find(name) < 0 && !std::exchange(has_unused_column_, true)) {
      outline_.warn(fmt::format("column '{}' has a bound but no entry in COLUMNS; it and any like it are in no row",
                                as_utf8(name)));
    }
    const Index j = outline_.column(name, lines_);
    Column& column = outline_.columns[j];
    const double value = needs_value ? parse_number(words_[count_ - 1], lines_) : 0;
    has_lower_.resize(outline_.columns.size());
    has_bound_.resize(outline_.columns.size());
    has_bound_[j] = true;
    if (!is_one_of(type, {"up", "ui", "pl"})) has_lower_[j] = true;
    if (is_one_of(type, {"lo", "li", "fx", "bv"})) column.lower = value;
    if (is_one_of(type, {"up", "ui", "fx"})) column.upper = value;
    if (is_one_of(type, {"fr", "mi"})) column.lower = -kInfinity;
    if (is_one_of(type, {"fr", "pl"})) column.upper = kInfinity;
    if (is_one_of(type, {"bv"})) column.upper = 1;
  }

  void finish() {
    if (!objective_.empty() && !has_objective_) throw lines_.error("OBJNAME '{}' is not an N row", objective_);
    for (const RowSides& row : rows_) {
      const long double rhs = row.rhs.value_or(0);
      const long double range = row.range.value_or(row.type == 'E' ? 0 : kInfinity);
      const bool opens_up = row.type == 'G' || (row.type == 'E' && range > 0);
      const long double far =
          std::isinf(range) ? (opens_up ? kInfinity : -kInfinity) : rhs + (opens_up ? 1 : -1) * std::abs(range);
      outline_.row_lower.push_back(row.type == 'N' ? -kInfinity : static_cast<double>(opens_up ? rhs : far));
      outline_.row_upper.push_back(row.type == 'N' ? kInfinity : static_cast<double>(opens_up ? far : rhs));
    }
    if (comment_maximizes_ && !has_sense_) {
      outline_.sense = Sense::maximize;
      outline_.warn("the sense is given only in a comment; insphere maximises, but most other programs would minimise");
    }
    has_bound_.resize(outline_.columns.size());
    for (const Index j : integers_) {
      if (has_bound_[j]) continue;
      outline_.columns[j].upper = 1;
      outline_.warn("an integer column with no bounds is taken to lie between 0 and 1");
    }
    for (Index j = 0; j < length(has_lower_); ++j) {
      if (has_lower_[j] || outline_.columns[j].upper >= 0) continue;
      outline_.columns[j].lower = -kInfinity;
      outline_.warn("a column with a negative upper bound and no lower bound is taken to have none");
    }
  }

  struct RowSides {
    char type;
    std::optional<long double> rhs;
    std::optional<long double> range;
  };

  LineReader& lines_;
  const ParseOptions& options_;
  Outline& outline_;
  EntrySink* sink_;
  std::array<std::string_view, 7> words_;
  std::size_t count_ = 0;
  Section section_ = Section::none;
  bool seen_rows_ = false;
  bool has_objective_ = false;
  std::string objective_;
  std::optional<std::string> set_name_;
  Index column_ = -1;
  std::string same_column_;  // How the lines that may be skipped begin.
  std::vector<RowSides> rows_;
  std::vector<bool> has_lower_;
  std::vector<bool> has_bound_;
  Indices integers_;
  bool in_integers_ = false;
  bool is_indented_ = false;  // Whether the line is blank up to where fixed MPS names a row.
  bool has_sense_ = false;
  bool comment_maximizes_ = false;
  bool has_unused_column_ = false;
};

}  // namespace

void parse_mps(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink) {
  MpsParser(lines, options, outline, sink).run();
}

}  // namespace insphere::io::text
