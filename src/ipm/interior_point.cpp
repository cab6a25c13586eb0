#include "ipm/interior_point.hpp"

#include "ipm/far_facets.hpp"
#include "ipm/proofs.hpp"
#include "ipm/start.hpp"
#include "kernels/vectors.hpp"

namespace insphere::ipm {

InteriorPoint::InteriorPoint(const Subproblem& problem, const Start& start) : problem_(problem) {
  Vector slack;
  point_ = first_iterate(problem, start, *system_, slack);
  begin(std::move(slack));
  Values scaled = residuals_.dual;
  for (Index j = 0; j < length(scaled); ++j) scaled[j] *= problem.polytope.lp().column_scale()[j];
  residual_per_mu_ = norm(scaled) / residuals_.mean_complementarity();
}

InteriorPoint::InteriorPoint(const Subproblem& problem, const Snapshot& snapshot, const History& history)
    : problem_(problem),
      point_(snapshot.iterate(problem)),
      steps_(history.steps()),
      residual_left_(history.left_by(steps_)),
      residual_per_mu_(snapshot.figures.residual_per_mu) {
  Vector slack;
  problem.polytope.slack_at(point_.x, slack);
  kernels::axpby(slack, 1, slack, 0, slack, point_.blow_up);
  begin(std::move(slack));
}

void InteriorPoint::begin(Vector slack) {
  active_ = problem_.mode == Mode::near_set ? std::make_unique<FarFacets>(problem_, std::move(slack))
                                            : std::make_unique<ActiveFacets>();
  near_.take(problem_, point_.near);
  measure();
}

const StepReport& InteriorPoint::step(double aim) {
  // Factor  G'W G + rho I  on the near facets.
  bool is_factored = false;
  if (!unless_stopped([&] { is_factored = directions_.factor(); })) return without_step(StepReport::Event::cut_short);
  if (!is_factored) return without_step(StepReport::Event::breakdown);

  // Predictor, corrector, and the ratio test on the near facets.
  choose_step(problem_, directions_, point_, residuals_, step_);
  if (!all_finite(step_.direction.x) || !(step_.primal > 0 && step_.dual > 0))
    return without_step(StepReport::Event::breakdown);

  // The ratio test on the others: the step's one pass.
  const double taken = active_->limit(point_, step_);
  if (is_ray(aim)) return without_step(StepReport::Event::ray);
  report_.descent = kUnknown;
  if (const std::optional<Values> found = active_->best_on_line(point_, step_))
    offer(*found, report_.descent = dot(problem_.c, *found) + problem_.constant);

  update(taken);
  active_->follow({step_, taken, directions_.weights(), *system_, residual_per_mu_, residual_left_, steps_}, point_,
                  near_);
  measure();
  return report_;
}

const StepReport& InteriorPoint::without_step(StepReport::Event event) {
  report_.event = event;
  return report_;
}

bool InteriorPoint::is_ray(double aim) const {
  const std::optional<double> allowance = ray_allowance(problem_, step_.direction.x, step_.reach, aim);
  return allowance && active_->is_open(point_, *allowance);
}

// (x, s, v) += alpha_p (dx, ds, dv) and (y, w) += alpha_d (dy, dw), all over the new tau. A blocked step shortens both.
void InteriorPoint::update(double taken) {
  const Direction& direction = step_.direction;
  const double dual_taken = step_.dual * taken / step_.primal;
  const double tau = 1 + taken * direction.tau;
  add(point_.x, taken / tau, direction.x);
  kernels::axpby(point_.pairs.slack, 1 / tau, point_.pairs.slack, taken / tau, direction.pairs.slack);
  kernels::axpby(point_.pairs.dual, 1 / tau, point_.pairs.dual, dual_taken / tau, direction.pairs.dual);
  // Any rounding left in the stored tau would be divided by every later one.
  constexpr double kOne = 1;
  if (near_.layout.has_last) point_.pairs.dual.upload(&kOne, 1, point_.pairs.dual.size() - 1);
  problem_.equalities.restore(point_.x);
  report_.residual_left = 1 - step_.share * std::min(taken, dual_taken);
  residual_left_ *= report_.residual_left;
  ++steps_;
}

void InteriorPoint::measure() {
  const double unseen_violation = active_->measure(point_, near_, residuals_.values);
  measure_residuals(problem_, near_, point_, unseen_violation, residuals_);
  report_.event = StepReport::Event::moved;
  report_.error = residuals_.error;
  report_.objective = residuals_.objective;
  report_.bound = residuals_.bound;
  report_.complementarity = residuals_.complementarity;
  report_.first_complementarity = point_.first_complementarity;
  report_.gap_size = residuals_.gap_size;
  report_.looks_infeasible = looks_infeasible(problem_, near_, point_, residuals_);
  report_.is_screened = active_->is_screened();
  report_.violated = active_->violated();
  report_.radius = residuals_.radius;
  report_.near_facets = near_.polytope.total();
  if (residuals_.is_feasible) offer(point_.x, residuals_.objective);
  if (!least_error_.x.empty() && !(residuals_.error < least_error_.error)) return;
  least_error_.x = point_.x;
  least_error_.near = point_.near;
  least_error_.multipliers = point_.pairs.dual;
  least_error_.error = residuals_.error;
}

void InteriorPoint::offer(const Values& feasible, double objective) {
  if (!(objective < incumbent_objective_)) return;
  incumbent_ = feasible;
  incumbent_objective_ = objective;
}

Outcome InteriorPoint::outcome(Which which) {
  const bool is_present = which == Which::present;
  const Indices& near = is_present ? point_.near : least_error_.near;
  return {is_present ? point_.x : least_error_.x,
          pick(problem_.polytope.facets(), near),
          (is_present ? point_.pairs.dual : least_error_.multipliers).view(0, length(near)).to_host(),
          is_present ? residuals_.error : least_error_.error,
          report_.event == StepReport::Event::ray ? unit(step_.direction.x) : Values(),
          incumbent_};
}

Snapshot InteriorPoint::snapshot() {
  Snapshot found = Snapshot::of(problem_, point_);
  found.figures.residual_per_mu = residual_per_mu_;
  return found;
}

}  // namespace insphere::ipm
