// The factor L D L' of a sparse positive definite matrix, on the host. Eigen orders it. Eigen's own factorisation
// is one call, which can take minutes and cannot be interrupted.
#pragma once

#include <functional>
#include <optional>

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// Where a symmetric matrix has entries on its diagonal and above, by columns. In each column the rows rise, and the
/// diagonal is there.
struct Pattern {
  std::vector<int> starts{0};
  std::vector<int> rows;

  Index order() const { return length(starts) - 1; }
};

/// The columns in an order of approximate minimum degree, which leaves the factor few entries.
Indices sparing_order(const Pattern& pattern);

struct FactorSize {
  double entries = 0;
  double operations = 0;
};

/// Of the factor in the pattern's own order. Nothing if it has more than `most_entries`.
std::optional<FactorSize> size_of_factor(const Pattern& pattern, double most_entries);

class SparseCholesky {
 public:
  /// It keeps the pattern's order.
  explicit SparseCholesky(Pattern pattern);

  /// The matrix's entries, to be filled in the pattern's order.
  double* entries() { return entries_.data(); }

  /// Raises the diagonal in proportion by the little that rounding may call for. False if that is not enough. It heeds
  /// the alarm.
  bool factor();

  /// The reciprocals of D.
  const Values& inverse_pivots() const { return inverse_pivots_; }

  /// Calls body(begin, end) for stretches of columns that have no entry in each other's rows, and so can be solved
  /// apart. They are as short as is worth while, and threads take them side by side.
  void in_blocks(Index width, const std::function<void(Index, Index)>& body) const;

  /// For such a stretch of a matrix that has `width` entries in each row: multiply it by the inverse of L, or of D L'.
  void solve_lower(double* rows, Index width, Index begin, Index end) const;
  void solve_upper(double* rows, Index width, Index begin, Index end) const;

 private:
  bool factor_with(double shift);

  Pattern pattern_;
  Values entries_;
  std::vector<int> starts_;  // This and the next two are L below its diagonal, by columns.
  std::vector<int> rows_;
  Values values_;
  Values inverse_pivots_;
  Indices edges_;  // Of the stretches.
};

}  // namespace insphere::kernels
