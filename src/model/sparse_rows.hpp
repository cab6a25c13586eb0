#pragma once

#include <memory>

#include "kernels/host_vector.hpp"
#include "kernels/matrix.hpp"

namespace insphere {

/// A compressed matrix on the host. Within a row the columns rise, and every entry is finite and not zero.
struct SparseRows {
  Index rows = 0;
  Index columns = 0;
  const Index* starts = nullptr;
  const std::int32_t* indices = nullptr;
  const double* values = nullptr;
  std::vector<std::shared_ptr<void>> owned;  ///< Empty if the arrays are a caller's.

  /// The problem's sparse matrix, in place if it has this form already. Errors number the rows from `first_row`.
  static SparseRows of(const Problem& problem, Index first_row = 0);

  /// The nonzero entries of dense rows.
  static SparseRows of_dense(const kernels::Matrix& dense, Index first_row);

  /// Takes over arrays that have this form.
  static SparseRows owning(Index columns, Indices starts, std::vector<std::int32_t> indices, Values values);

  SparseRows transposed() const;

  Index entries() const { return starts[rows] - starts[0]; }

  /// Row i times x.
  double product(Index i, const Values& x) const {
    double sum = 0;
    for (Index k = starts[i]; k < starts[i + 1]; ++k) sum += values[k] * x[indices[k]];
    return sum;
  }

  /// A x, or |A| |x|.
  Values multiply(const Values& x, bool absolute = false) const;

  /// A'y, and |A|'|y| if `terms` is not null.
  Values combine(const Values& y, Values* terms = nullptr) const;
};

}  // namespace insphere
