#pragma once

#include <optional>

#include "ipm/newton_system.hpp"
#include "kernels/gram.hpp"

namespace insphere::ipm {

/// The dense kind. Every rank adds its own facets to H, and rank 0 factors the sum. Forming H squares the condition
/// number, so when the factor shows that digits were lost, it becomes a preconditioner and H is formed again.
class NormalEquations final : public NewtonSystem {
 public:
  explicit NormalEquations(const Subproblem& problem)
      : settings_(problem.settings), lp_(problem.polytope.lp()), basis_(problem.equalities.basis()) {}

  bool factor(const Polytope& facets, const Vector& weights, const Values& regularisation) override;
  Values solve(const Values& rhs) override;
  /// A preconditioner hides the conditioning from the factor, but not from the solutions.
  bool is_sharp() const override { return !is_preconditioned_ && rcond_ > settings_.rcond_without_refinement; }
  Values random_directions(Index count, std::uint64_t seed) override;

 private:
  Index order() const { return basis_ ? basis_->columns : lp_.columns(); }
  const kernels::Normals& normals(const Polytope& facets) const { return rows_ ? *rows_ : facets.normals(); }
  Index terms(const Polytope& facets) const { return rows_ ? rows_->count : facets.dense(); }
  void weigh_rows(const Polytope& facets, const Vector& weights);
  void form(const Polytope& facets, const Values& diagonal);
  void form_and_factor(const Polytope& facets, const Values& diagonal);
  void precondition();
  Values from_round_coordinates(Index count);

  const Settings& settings_;
  Lp& lp_;
  std::optional<kernels::Matrix> basis_;  // The null space times the preconditioner. None stands for the identity.
  std::optional<kernels::Normals> rows_;  // In place of the facets, where some are sides of one row.
  kernels::Gram gram_;
  kernels::Gram whole_;  // Without the basis.
  kernels::Cholesky cholesky_;
  double rcond_ = 0;
  bool single_ = true;
  bool formed_in_single_ = false;
  bool is_preconditioned_ = false;
  bool projects_ = true;
  Vector roots_;
  Vector work_;
  Vector other_;
};

}  // namespace insphere::ipm
