#pragma once

#include "kernels/matrix.hpp"
#include "kernels/numbers.hpp"

namespace insphere::kernels::detail {

/// `Normals` as plain pointers, for use inside a kernel.
struct NormalsView {
  explicit NormalsView(const Normals& normals)
      : entries(static_cast<const double*>(normals.matrix->entries.address())),
        sources(static_cast<const Index*>(normals.source.address())),
        factors(static_cast<const double*>(normals.factor.address())),
        lifts(static_cast<const double*>(normals.lift.address())),
        extra(static_cast<const double*>(normals.extra.address())),
        columns(normals.matrix->columns),
        dimension(normals.dimension()),
        count(normals.count) {}

  /// The dense vector behind normal i. Null for an axis.
  INSPHERE_ANYWHERE const double* row(Index i) const {
    const Index source = sources != nullptr ? sources[i] : i;
    if (source >= 0) return entries + source * columns;
    return source == Normals::kExtra ? extra : nullptr;
  }

  INSPHERE_ANYWHERE Index axis(Index i) const { return -1 - sources[i]; }
  INSPHERE_ANYWHERE double factor(Index i) const { return factors != nullptr ? factors[i] : 1.0; }

  /// Coordinate j of normal i.
  INSPHERE_ANYWHERE double entry(Index i, Index j) const {
    if (j == columns) return lifts[i];
    const double* dense = row(i);
    return factor(i) * (dense != nullptr ? dense[j] : (axis(i) == j ? 1.0 : 0.0));
  }

  /// Normal i times x, given the product of its dense vector with x.
  INSPHERE_ANYWHERE double product(Index i, double row_product, const double* x) const {
    const double value = factor(i) * (row(i) != nullptr ? row_product : x[axis(i)]);
    return lifts != nullptr ? value + lifts[i] * x[columns] : value;
  }

  const double* entries;
  const Index* sources;
  const double* factors;
  const double* lifts;
  const double* extra;
  Index columns;
  Index dimension;
  Index count;
};

}  // namespace insphere::kernels::detail
