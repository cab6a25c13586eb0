#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// An operation on scattered entries takes about as long as this many in a dense matrix product.
inline constexpr double kSparseSlowness = 20;

/// Rows without their zeros. They stay on the host in every build, and so do the passes over them.
class SparseMatrix {
 public:
  /// Its columns rise. Entries [run_begin, run_end) lie in neighbouring columns, and are read as fast as dense ones.
  struct Row {
    const std::int32_t* columns;
    const double* values;
    Index count;
    Index run_begin;
    Index run_end;
  };

  /// Writes the entries of rows [begin, end) at their starts. Threads call it side by side, and it must not throw.
  using Fill = std::function<void(Index begin, Index end, const Index* starts, std::int32_t* columns, double* values)>;

  /// `sizes` has the number of entries of each row.
  SparseMatrix(Index columns, Indices sizes, const Fill& fill);

  Index rows() const { return length(runs_); }
  Index columns() const { return columns_; }
  Index entries() const { return starts_.back(); }
  /// The entries of the rows before this one.
  Index start(Index i) const { return starts_[i]; }

  Row row(Index i) const {
    return {indices_ + starts_[i], values_ + starts_[i], starts_[i + 1] - starts_[i], runs_[i].begin, runs_[i].end};
  }

  /// Calls body(begin, end) for stretches of rows that are about equally much work, a thread each.
  void in_parts(const std::function<void(Index, Index)>& body) const;

  /// The entries that a row's own bookkeeping costs as much as.
  static constexpr Index kEntriesPerRow = 8;

 private:
  struct Run {
    std::int32_t begin = 0;
    std::int32_t end = 0;
  };

  void find_run(Index i);

  Index columns_;
  Indices starts_;
  std::vector<Run> runs_;
  std::shared_ptr<void> memory_;
  double* values_;
  std::int32_t* indices_;
};

}  // namespace insphere::kernels
