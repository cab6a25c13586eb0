#pragma once

#include "grid/gram_sum.hpp"
#include "polytope/lp.hpp"

namespace insphere::ipm {

/// L with L L' = a Gram matrix. Where squaring has lost the digits, the first factor becomes a preconditioner and the
/// matrix is summed again (shifted CholeskyQR2). All members are collective.
class GramFactor {
 public:
  /// Below `least_rcond` the digits count as lost. The ranks of `comm` take part, and the LP's meter gets the time.
  GramFactor(Index order, double least_rcond, Lp& lp, Communicator& comm)
      : least_rcond_(least_rcond), lp_(lp), basis_(grid::Subspace::whole(order), comm) {}
  GramFactor(Index order, double least_rcond, Lp& lp) : GramFactor(order, least_rcond, lp, lp.comm()) {}

  const grid::Grid& grid() const { return basis_.grid(); }

  /// Each rank gives its own rows, and the roots of their weights. False if that failed.
  bool factor(const kernels::Normals& rows, const kernels::Vector& roots);
  /// Of I + X X'.
  bool factor_with_identity(const grid::TiledMatrix& x);

  grid::TiledMatrix lower() const;
  /// Multiply by the inverse of L, or of L'.
  void solve_lower(grid::TiledMatrix& vector) const;
  void solve_upper(grid::TiledMatrix& vector) const;

 private:
  bool factor_sum(const std::function<grid::TiledMatrix&()>& sum);

  double least_rcond_;
  Lp& lp_;
  grid::Basis basis_;
  grid::GramSum sum_;
  grid::Cholesky first_;
  grid::Cholesky second_;
};

}  // namespace insphere::ipm
