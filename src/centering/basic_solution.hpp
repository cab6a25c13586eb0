#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::centering {

/// The basic solution p + beta q of a growing system  normal . y = rate + beta * rate_per_beta,  by Gauss and Jordan's
/// elimination. Each equation makes basic the variable with its largest entry, and the others are zero.
class BasicSolution {
 public:
  explicit BasicSolution(Index dimension) : n_(dimension) {}

  /// False, with nothing changed, if the equation contradicts the others.
  bool add(Values normal, double rate, double rate_per_beta);

  Values p() const { return column(n_); }
  Values q() const { return column(n_ + 1); }

 private:
  Values column(Index side) const;

  Index n_;
  std::vector<Values> rows_;  // Each ends with its two right-hand sides.
  Indices basic_;
};

}  // namespace insphere::centering
