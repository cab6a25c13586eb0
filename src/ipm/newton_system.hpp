#pragma once

#include <memory>

#include "ipm/subproblem.hpp"

namespace insphere::ipm {

/// The linear algebra of a Newton step. With the facets' normals as the rows of G, it factors
///
///     H = G' diag(weights) G + diag(regularisation)
///
/// on the null space of the equalities. All members are collective.
class NewtonSystem {
 public:
  NewtonSystem() = default;
  virtual ~NewtonSystem() = default;
  NewtonSystem(const NewtonSystem&) = delete;
  NewtonSystem& operator=(const NewtonSystem&) = delete;

  /// False if H cannot be factored.
  virtual bool factor(const Polytope& facets, const Vector& weights, const Values& regularisation) = 0;

  /// inverse(H) * rhs
  virtual Values solve(const Values& rhs) = 0;

  /// The same, and the change along it of the facets that were factored.
  virtual Values solve_with_change(const Polytope& facets, const Values& rhs, Vector& change) {
    Values move = solve(rhs);
    facets.multiply(move, change);
    return move;
  }

  /// Whether the last factor is exact enough that solutions need no refinement.
  virtual bool is_sharp() const = 0;

  /// Directions, end to end, whose covariance is inverse(H).
  virtual Values random_directions(Index count, std::uint64_t seed) = 0;
};

/// The kind that suits a subproblem.
std::unique_ptr<NewtonSystem> newton_system_for(const Subproblem& problem);

}  // namespace insphere::ipm
