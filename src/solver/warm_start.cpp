#include "solver/warm_start.hpp"

#include "kernels/vectors.hpp"
#include "polytope/scaling.hpp"

namespace insphere {

void WarmStart::keep(const Lp& lp, Answer vertex) {
  last_costs_ = times(lp.sign(), lp.c());
  last_ = std::move(vertex);
}

void WarmStart::add_rows(const Lp& lp) {
  if (!last_) return;
  last_->row_status.resize(lp.local_rows());
  kernels::fill(last_->y, lp.local_rows(), 0);
}

bool WarmStart::suits(Lp& lp, Index solves) const {
  if (!last_ || length(last_->x) != lp.columns() || !restart_.is_worth_a_basis(lp, solves)) return false;
  return !lp.comm().any(length(last_->row_status) != lp.local_rows());
}

WarmStart::Outcome WarmStart::pivot(Lp& lp) {
  if (!lp.has_column_scale()) lp.set_column_scale(choose_column_scale(lp));
  vertex::Pivoting set(lp, last_.value());
  Restart::Plan plan = restart_.plan(lp, set, last_costs_, times(lp.sign(), lp.c()));
  if (plan.allowed == 0) return {std::nullopt, plan.is_warm};
  if (plan.expected_pivots > static_cast<double>(lp.columns())) set.add_sample();
  std::optional<Answer> found = vertex::crossover(lp, set, [&] { return plan.most_pivots(lp, set); });
  restart_.note_pivots(plan, set.pivots(), found.has_value());
  lp.meter().pivots += set.pivots();
  return {std::move(found)};
}

}  // namespace insphere
