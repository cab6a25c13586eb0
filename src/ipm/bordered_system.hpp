#pragma once

#include "ipm/bordered_factor.hpp"
#include "ipm/newton_system.hpp"

namespace insphere::ipm {

/// The kind for an A with a `Border`. Rank 0 gathers the rows' weights, factors and solves. The only equalities that it
/// takes are fixed columns.
class BorderedSystem final : public NewtonSystem {
 public:
  explicit BorderedSystem(const Subproblem& problem);

  bool factor(const Polytope& facets, const Vector& weights, const Values& regularisation) override;
  Values solve(const Values& rhs) override;
  Values solve_with_change(const Polytope& facets, const Values& rhs, Vector& change) override;
  bool is_sharp() const override { return false; }
  Values random_directions(Index count, std::uint64_t seed) override;

 private:
  Lp& lp_;
  std::optional<BorderedFactor> factor_;  // On rank 0.
  Values weights_;                        // Of this rank's rows.
  Values diagonal_;                       // Rank 0's has the bounds.
  Values long_change_;                    // Along the last solution.
  Indices long_facets_;                   // The places of the long rows' facets.
  Indices long_places_;                   // And those of their rows among the long ones.
};

}  // namespace insphere::ipm
