#include "io/text/mps_writer.hpp"

#include <fmt/format.h>

#include "io/activity.hpp"
#include "io/output_file.hpp"
#include "io/text/words.hpp"
#include "kernels/vectors.hpp"

namespace insphere::io::text {
namespace {

double entry_or(const Values& values, Index i, double absent) { return values.empty() ? absent : values[i]; }

// Free MPS ends a name at a blank. Each becomes a no-break space, which reads the same and keeps names distinct.
std::string word_for(const Names& names, Index local, char prefix, Index global, bool& changed) {
  if (names.empty() || names[local].empty()) return prefix + std::to_string(global);
  std::string word;
  for (const char letter : names[local]) {
    changed = changed || is_blank(letter);
    word += is_blank(letter) ? std::string("\xc2\xa0") : std::string(1, letter);
  }
  return word;
}

class MpsWriter {
 public:
  MpsWriter(const std::string& path, const StoredProblem& problem, Communicator& comm)
      : problem_(problem), comm_(comm), file_(path, comm) {
    for (Index i = 0; i < problem.a.rows; ++i)
      rows_.push_back(word_for(problem.row_names, i, 'R', problem.first_row + i, renamed_));
    for (Index j = 0; j < problem.a.columns; ++j)
      columns_.push_back(word_for(problem.column_names, j, 'C', j, renamed_));
    while (comm.any(std::count(rows_.begin(), rows_.end(), objective_) > 0)) objective_ += '_';
  }

  Names write() {
    file_.write_once(fmt::format("NAME insphere\n{}ROWS\n N {}\n",
                                 problem_.sense == Sense::maximize ? "OBJSENSE\n MAX\n" : "", objective_));
    for_rows([&](Index i) { return fmt::format(" {} {}\n", type_of(i), rows_[i]); });
    file_.write_once("COLUMNS\n");
    for (Index j = 0; j < problem_.a.columns; ++j) write_column(j);
    for_rows([&](Index i) {
      return slack(i, problem_.lower_penalty, lower(i), 1) + slack(i, problem_.upper_penalty, upper(i), -1);
    });
    file_.write_once(problem_.offset == 0 ? "RHS\n" : fmt::format("RHS\n RHS {} {}\n", objective_, -problem_.offset));
    for_rows([&](Index i) {
      const double rhs = type_of(i) == 'L' ? upper(i) : lower(i);
      return type_of(i) == 'N' || rhs == 0 ? "" : fmt::format(" RHS {} {}\n", rows_[i], rhs);
    });
    file_.write_once("RANGES\n");
    for_rows([&](Index i) {
      const long double range = static_cast<long double>(upper(i)) - lower(i);
      return range == 0 || std::isinf(range) ? "" : fmt::format(" RANGE {} {}\n", rows_[i], range);
    });
    std::string bounds = "BOUNDS\n";
    for (Index j = 0; j < problem_.a.columns; ++j) bounds += bounds_of(j);
    file_.write_once(bounds + "ENDATA\n");
    file_.commit();
    return comm_.any(renamed_) ? Names{"spaces in names are written as no-break spaces"} : Names{};
  }

 private:
  double lower(Index i) const { return as_lower_bound(entry_or(problem_.row_lower, i, -kInfinity)); }
  double upper(Index i) const { return as_upper_bound(entry_or(problem_.row_upper, i, kInfinity)); }

  // A range is stored from its smaller end, which the sum could not give back exactly.
  char type_of(Index i) const {
    if (lower(i) == upper(i)) return 'E';
    if (std::isinf(lower(i)) && std::isinf(upper(i))) return 'N';
    return std::abs(lower(i)) < std::abs(upper(i)) ? 'G' : 'L';
  }

  template <class Line>
  void for_rows(const Line& line_of) {
    std::string text;
    for (Index i = 0; i < problem_.a.rows; ++i) text += line_of(i);
    file_.write_in_turn(text);
  }

  void write_column(Index j) {
    kernels::Vector column;
    kernels::gather_strided(problem_.a.entries, problem_.a.columns, problem_.a.rows, column, j);
    const Values entries = column.to_host();
    report_activity("writing", j + 1, problem_.a.columns);
    file_.write_once(fmt::format(" {} {} {}\n", columns_[j], objective_, problem_.c[j]));
    for_rows(
        [&](Index i) { return entries[i] == 0 ? "" : fmt::format(" {} {} {}\n", columns_[j], rows_[i], entries[i]); });
  }

  std::string slack(Index i, const Values& penalties, double bound, int entry) const {
    const double penalty = entry_or(penalties, i, kInfinity);
    if (std::isinf(penalty) || std::isinf(bound)) return "";
    return fmt::format(" {}#{} {} {} {} {}\n", entry > 0 ? "below" : "above", rows_[i], objective_,
                       problem_.sense == Sense::maximize ? -penalty : penalty, rows_[i], entry);
  }

  std::string bounds_of(Index j) const {
    const double low = as_lower_bound(entry_or(problem_.col_lower, j, -kInfinity));
    const double high = as_upper_bound(entry_or(problem_.col_upper, j, kInfinity));
    if (low == high) return fmt::format(" FX BOUND {} {}\n", columns_[j], low);
    if (std::isinf(low) && std::isinf(high)) return fmt::format(" FR BOUND {}\n", columns_[j]);
    std::string lines;
    if (std::isinf(low)) lines += fmt::format(" MI BOUND {}\n", columns_[j]);
    if (!std::isinf(low) && low != 0) lines += fmt::format(" LO BOUND {} {}\n", columns_[j], low);
    if (!std::isinf(high)) lines += fmt::format(" UP BOUND {} {}\n", columns_[j], high);
    return lines;
  }

  const StoredProblem& problem_;
  Communicator& comm_;
  TextOutput file_;
  Names rows_;
  Names columns_;
  std::string objective_ = "COST";
  bool renamed_ = false;
};

}  // namespace

Names write_mps(const std::string& path, const StoredProblem& problem, Communicator& comm) {
  return MpsWriter(path, problem, comm).write();
}

}  // namespace insphere::io::text
