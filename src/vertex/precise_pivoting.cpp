#include "vertex/precise_pivoting.hpp"

#include "certificate/noise.hpp"

namespace insphere::vertex {

PrecisePivoting::PrecisePivoting(Lp& lp, const Answer& start, double tolerance)
    : Pivoting(lp, start), tolerance_(tolerance) {
  pivots_.left = ample_pivots(lp);
  lp.comm().agree([&] {
    if (lp.comm().is_root()) simplex_.emplace(basis_);
  });
}

bool PrecisePivoting::advance(double work) {
  constexpr Index kMostRefusedOptima = 3;
  const double limit = simplex_ ? simplex_->work() + work : 0;
  for (; rounds_ < kMostRounds; ++rounds_) {
    // Summed afresh, since an update would leave the rounding of a listed row in a column that has no other.
    Values terms = sum_unlisted();
    for (Index j = 0; j < length(terms); ++j) terms[j] += std::abs(costs_[j]);
    lp_->comm().deadline().watch([&] {
      if (!simplex_) return;
      basis_.costs = plus(costs_, -1, aggregate_);
      ending_ = all_finite(basis_.costs) ? simplex_->run(terms, limit, pivots_) : Ending::failed;
    });
    if (ending() == Ending::paused) return false;
    if (ending_ == Ending::failed) break;
    if (ending_ != Ending::infeasible &&
        (list_contradicted(lp_->multiply(point_), 0) || (ending_ == Ending::ray && extend(lp_->multiply(probe_)))))
      continue;
    if (conclude() || (ending_ == Ending::optimal && ++refused_optima_ > kMostRefusedOptima)) break;
    if (simplex_) simplex_->overrule();
  }
  return true;
}

bool PrecisePivoting::conclude() {
  const bool is_optimum = ending_ == Ending::optimal;
  result_ = answer_with(simplex_ ? simplex_->multipliers() : Values(), is_optimum);
  // A held column lies on no line that is known of. Nor does the free column that a dual's loose equality stands for.
  const Indices equalities = lp_->is_dual() ? lp_->local_equalities() : Indices();
  const bool has_loose = lp_->comm().any(
      std::any_of(equalities.begin(), equalities.end(), [&](Index i) { return result_.row_status[i] == 0; }));
  if (!is_optimum || has_loose || std::count(result_.col_status.begin(), result_.col_status.end(), kOnALine) > 0)
    result_.col_status.clear(), result_.row_status.clear();
  if (ending_ == Ending::infeasible) return certify(*lp_, result_, Status::infeasible, proof_tolerance(tolerance_));
  if (is_optimum) return certify(*lp_, result_, Status::optimal, claim_tolerance(tolerance_));
  result_.ray = times(std::ldexp(1.0, -std::ilogb(max_abs(probe_))), probe_);
  return certify_ray(*lp_, result_.ray, proof_tolerance(tolerance_)) &&
         certify(*lp_, result_, Status::unbounded, claim_tolerance(tolerance_));
}

}  // namespace insphere::vertex
