#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// A rank-revealing QR factorisation, on the host, of vectors whose lengths are about 1.
class PivotedQr {
 public:
  PivotedQr() = default;

  /// `vectors` are laid end to end. One closer than `dependence` to the span of those before it is left out.
  PivotedQr(Values vectors, Index count, Index dimension, double dependence);

  Index rank() const { return rank_; }

  /// The vectors, independent ones first.
  const Indices& order() const { return order_; }

  /// The shortest x whose product with each independent vector k is products[k].
  Values shortest_solution(const Values& products) const;

  /// Weights, zero for dependent vectors, whose combination is nearest to `target`.
  Values nearest_combination(Values target) const;

  /// An orthonormal basis of what is orthogonal to all the vectors: dimension - rank vectors, end to end.
  Values complement() const;

 private:
  void apply_q(char transpose, Values& columns) const;
  void solve_r(char transpose, Values& values) const;

  Index count_ = 0;
  Index dimension_ = 0;
  Index rank_ = 0;
  Values factors_;
  Values reflectors_;
  Indices order_;
};

}  // namespace insphere::kernels
