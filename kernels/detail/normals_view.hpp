#pragma once

#include <type_traits>

#include "kernels/matrix.hpp"
#include "kernels/numbers.hpp"

namespace insphere::kernels::detail {

/// `Normals` as plain pointers, for use inside a kernel. One of the two kinds of entries is null.
struct NormalsView {
  explicit NormalsView(const Normals& normals)
      : entries(static_cast<const double*>(normals.matrix->entries.address())),
        singles(static_cast<const float*>(normals.matrix->singles.address())),
        sources(static_cast<const Index*>(normals.source.address())),
        factors(static_cast<const double*>(normals.factor.address())),
        lifts(static_cast<const double*>(normals.lift.address())),
        extra(static_cast<const double*>(normals.extra.address())),
        columns(normals.matrix->columns),
        dimension(normals.dimension()),
        count(normals.count) {}

  INSPHERE_ANYWHERE Index source(Index i) const { return sources != nullptr ? sources[i] : i; }
  INSPHERE_ANYWHERE double factor(Index i) const { return factors != nullptr ? factors[i] : 1.0; }

  template <class Real>
  const Real* stored(Index row) const {
    if constexpr (std::is_same_v<Real, float>) {
      return singles + row * columns;
    } else {
      return entries + row * columns;
    }
  }

  /// The row behind normal i. Null for an axis and for the extra vector.
  template <class Real>
  const Real* row(Index i) const {
    return source(i) < 0 ? nullptr : stored<Real>(source(i));
  }

  /// Coordinate j of normal i.
  INSPHERE_ANYWHERE double entry(Index i, Index j) const {
    if (j == columns) return lifts[i];
    const Index from = source(i);
    if (from >= 0) return factor(i) * (singles != nullptr ? singles[from * columns + j] : entries[from * columns + j]);
    return factor(i) * (from == Normals::kExtra ? extra[j] : (-1 - from == j ? 1.0 : 0.0));
  }

  const double* entries;
  const float* singles;
  const Index* sources;
  const double* factors;
  const double* lifts;
  const double* extra;
  Index columns;
  Index dimension;
  Index count;
};

}  // namespace insphere::kernels::detail
