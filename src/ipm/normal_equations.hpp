#pragma once

#include <optional>

#include "grid/gram_sum.hpp"
#include "ipm/newton_system.hpp"

namespace insphere::ipm {

/// The dense kind. Every rank adds its own facets to H, and the sum is factored on rank 0 or, if it is large, on all
/// ranks. Forming H squares the condition number, so when the factor shows that digits were lost, it becomes a
/// preconditioner and H is formed again.
class NormalEquations final : public NewtonSystem {
 public:
  explicit NormalEquations(const Subproblem& problem)
      : settings_(problem.settings), lp_(problem.polytope.lp()), basis_(problem.equalities.null_space(), lp_.comm()) {}

  bool factor(const Polytope& facets, const Vector& weights, const Values& regularisation) override;
  Values solve(const Values& rhs) override;
  /// A preconditioner hides the conditioning from the factor, but not from the solutions.
  bool is_sharp() const override { return !basis_.is_preconditioned() && rcond_ > settings_.rcond_without_refinement; }
  Values random_directions(Index count, std::uint64_t seed) override;

 private:
  void weigh_rows(const Polytope& facets, const Vector& weights);
  void form_and_factor(const Polytope& facets, const Values& diagonal);
  Values from_round_coordinates(grid::TiledMatrix vectors) const;

  const Settings& settings_;
  Lp& lp_;
  grid::Basis basis_;
  std::optional<kernels::Normals> rows_;  // In place of the facets, where some are sides of one row.
  grid::GramSum sum_;
  grid::Cholesky cholesky_;
  double rcond_ = 0;
  bool single_ = kernels::Gram::gains_from_single_precision(basis_.order());
  Vector roots_;
};

}  // namespace insphere::ipm
