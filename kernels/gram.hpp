// The weighted Gram matrix of a list of normals, and its Cholesky factor.
#pragma once

#include "kernels/matrix.hpp"

namespace insphere::kernels {

class Gram {
 public:
  /// Starts a sum of zero terms.
  void reset(Index order);

  /// Adds v v' for the first `count` normals, where v = weights[i] * normal i, times the basis if there is one.
  void add(const Normals& normals, Index count, const Vector& weights, const Matrix* basis = nullptr);

  /// The same without a basis, twice as fast and to 7 digits. Call it only if `gains_from_single_precision`.
  void add_in_single_precision(const Normals& normals, Index count, const Vector& weights);
  static bool gains_from_single_precision(Index order);

  /// Becomes `whole` as seen in a basis, which for many normals is far cheaper than turning each of them. False, and
  /// then of no use, if that cancels more than two digits.
  bool project(const Gram& whole, const Matrix& basis);

  void add_diagonal(const Vector& terms);

  Index order() const { return order_; }

  /// order x order, of which the lower triangle, column by column, is filled.
  const Vector& entries() const { return entries_; }

  /// Copies that triangle out and in without its gaps, so that ranks exchange half as much.
  void pack(Vector& triangle) const;
  void unpack(const Vector& triangle);

 private:
  struct Workspace {
    Vector panel;
    Vector turned;
    Vector sum;
    std::vector<float> single_panel;
    std::vector<float> single_sum;
  };

  void add_by_threads(const Normals& normals, Index count, const Vector& weights, const Matrix* basis);

  Index order_ = 0;
  Vector entries_;
  std::vector<Workspace> workspaces_;
};

/// L with L L' = a Gram matrix.
class Cholesky {
 public:
  /// Factors, raising the diagonal in proportion by the little that rounding may call for. Returns an estimate of the
  /// least eigenvalue at a unit diagonal: near 1 for a round matrix, near 1e-16 for a singular one, and 0 on failure.
  double factor(const Gram& gram);

  /// Replaces each vector, laid end to end, by inverse(L) times it.
  void solve_lower(Vector& vectors) const;

  /// Replaces each vector by inverse(L') times it.
  void solve_upper(Vector& vectors) const;

  /// Makes `out` L', stored by rows.
  void copy_upper(Matrix& out) const;

 private:
  double probed_rcond(std::vector<double> diagonal);

  Index order_ = 0;
  Vector entries_;
  Vector diagonal_;
  Vector pivots_;
};

}  // namespace insphere::kernels
