#pragma once

#include "comm/communicator.hpp"

#include "kernels/gram.hpp"
#include "polytope/lp.hpp"

namespace insphere::ipm {

/// L with L L' = the Gram matrix of some weighted rows, plus a multiple of the identity. Where squaring has lost the
/// digits, the first factor becomes a preconditioner and the rows are summed again (shifted CholeskyQR2).
class GramFactor {
 public:
  /// Below `least_rcond` the digits count as lost.
  GramFactor(double least_rcond, Meter& meter) : least_rcond_(least_rcond), meter_(meter) {}

  /// Each rank gives its own rows, and the roots of their weights. False if that failed. Collective.
  bool factor(const kernels::Normals& rows, const kernels::Vector& roots, double diagonal, Communicator& comm);

  /// These are for rank 0: L', and the inverse of L or of L' times a vector.
  const kernels::Matrix& upper() const { return upper_; }
  void solve_lower(kernels::Vector& vector) const;
  void solve_upper(kernels::Vector& vector) const;

 private:
  double sum_and_factor(const kernels::Normals& rows, const kernels::Vector& roots, double diagonal,
                        Communicator& comm);

  double least_rcond_;
  Meter& meter_;
  bool has_two_ = false;
  kernels::Gram gram_;
  kernels::Cholesky first_;
  kernels::Cholesky second_;
  kernels::Matrix inverse_;  // Of the first factor, transposed.
  kernels::Matrix upper_;
  kernels::Vector work_;
};

/// Leaves the sum of all ranks' matrices on rank 0. `work` is overwritten.
void sum_to_root(kernels::Gram& gram, Communicator& comm, kernels::Vector& work);

}  // namespace insphere::ipm
