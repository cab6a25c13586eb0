#pragma once

#include "ipm/gram_factor.hpp"
#include "ipm/newton_system.hpp"

namespace insphere::ipm {

/// The kind for an A with factors U V of rank r. Then H = V'(U'W U) V + D with a diagonal D, and Cholesky factors of
/// order r solve it. The ranks add their own rows of U and columns of V, and the sums are factored on their
/// grid. The only equalities that it takes are fixed columns.
class LowRankSystem final : public NewtonSystem {
 public:
  explicit LowRankSystem(const Subproblem& problem)
      : settings_(problem.settings), lp_(problem.polytope.lp()), factors_(lp_.factors()) {}

  bool factor(const Polytope& facets, const Vector& weights, const Values& regularisation) override;
  Values solve(const Values& rhs) override;
  Values solve_with_change(const Polytope& facets, const Values& rhs, Vector& change) override;
  bool is_sharp() const override { return false; }
  Values random_directions(Index count, std::uint64_t seed) override;

 private:
  const grid::Grid& grid() const { return of_rows_.grid(); }
  double correct_multiplier(Values& image);

  const Settings& settings_;
  Lp& lp_;
  std::shared_ptr<const Factors> factors_;
  Values diagonal_;
  Vector inverse_diagonal_;  // This and the next are for this rank's columns.
  Vector move_;
  Vector share_;
  Vector short_;
  GramFactor of_rows_{factors_->rank(), settings_.least_low_rank_rcond, lp_};
  GramFactor of_columns_{factors_->rank(), settings_.least_low_rank_rcond, lp_};   // Of V inverse(D) V'.
  GramFactor of_coupling_{factors_->rank(), settings_.least_coupling_rcond, lp_};  // Of K.
  grid::TiledMatrix lower_;                                                        // L, of the rows.
  Values multiplier_;                                                              // u, on the grid's members.
};

}  // namespace insphere::ipm
