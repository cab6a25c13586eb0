#pragma once

#include "grid/tiled_matrix.hpp"

namespace insphere::grid {

/// L with L L' = a Gram matrix, on that matrix's grid. Its members are like those of a `TiledMatrix`.
class Cholesky {
 public:
  /// Factors a lower triangle, raising the diagonal in proportion by the little that rounding may call for. Returns an
  /// estimate of the least eigenvalue at a unit diagonal: near 1 for a round matrix, near 1e-16 for a singular one, and
  /// 0 on failure. Only the grid's members get it.
  double factor(const TiledMatrix& gram);

  /// Multiply from the left by inverse(L), by inverse(L'), and by the Gram matrix's inverse.
  void solve_lower(TiledMatrix& b) const { b.solve(factor_, {}); }
  void solve_upper(TiledMatrix& b) const { b.solve(factor_, {kernels::Triangle::lower, true}); }
  void solve(TiledMatrix& b) const { solve_lower(b), solve_upper(b); }

  /// A copy of L.
  TiledMatrix lower() const;

 private:
  double factor_with_least_shift(const TiledMatrix& gram);
  double probed_rcond(Values diagonal) const;

  TiledMatrix factor_;
};

}  // namespace insphere::grid
