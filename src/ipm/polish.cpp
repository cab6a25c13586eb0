// With r = c - A'y - z, and each multiplier's distance d to the end of its range, the change is
//
//     dy = D^2 G inverse(G' D^2 G + rho) r,
//
// which has the least sum of (dy / d)^2. Where columns depend on each other, rho leaves the residual to the heavy ones.
#include "ipm/polish.hpp"

#include "ipm/newton_system.hpp"
#include "ipm/proofs.hpp"

namespace insphere::ipm {

Answer polished_answer(const Subproblem& problem, Outcome outcome, const Vector& fixed) {
  const Settings& settings = problem.settings;
  Lp& lp = problem.polytope.lp();
  const Polytope near(lp, outcome.near);
  const std::unique_ptr<NewtonSystem> system = newton_system_for(problem);
  Values& y = outcome.multipliers;
  // A soft equality's multiplier can be far smaller than its shift, and has its digits only without it.
  std::vector<Facet> unshifted = outcome.near;
  Values own(near.size());
  for (Index k = 0; k < near.size(); ++k) own[k] = y[k] - std::exchange(unshifted[k].shift, 0.0);

  for (Index round = 0;; ++round) {
    Answer answer = optimum_answer(problem, outcome, fixed);
    Values z = answer.z;
    add_multipliers(lp, unshifted, own, answer);
    answer.z = std::move(z);
    if (round == settings.polishing_rounds) return answer;

    const Combination balance = lp.combine(answer.y, fixed.empty() ? near.dense() : lp.local_rows());
    Values residual = plus(plus(lp.c(), -1, balance.sum), -1, answer.z);
    // Chasing the rounding in a heavy column would upset the light ones.
    for (Index j = 0; j < lp.columns(); ++j) {
      if (relative_residual(residual[j], lp.c()[j], balance.terms[j] + std::abs(answer.z[j])) == 0) residual[j] = 0;
    }
    if (lp.comm().max(max_abs(residual)) == 0) return answer;

    Values room(near.size());
    for (Index k = 0; k < near.size(); ++k) {
      const Facet& facet = outcome.near[k];
      room[k] = facet.is_equality ? std::abs(y[k]) : std::max(0.0, std::min(y[k], facet.penalty - y[k]));
    }
    Values rho = near.combine(room, true);
    for (double& term : rho) term = std::max(settings.polishing_regularisation * term * term, 1e-300);
    Values weights = room;
    for (double& weight : weights) weight *= weight;
    if (!system->factor(near, Vector(weights), rho)) return answer;
    Vector moved;
    system->solve_with_change(near, residual, moved);
    Values change = moved.to_host();
    double steepest = settings.step_share;
    for (Index k = 0; k < near.size(); ++k) {
      change[k] *= weights[k];
      if (outcome.near[k].is_equality) continue;
      steepest = std::max(steepest, change[k] < 0 ? -change[k] / y[k] : change[k] / (outcome.near[k].penalty - y[k]));
    }
    if (lp.comm().any(!all_finite(change))) return answer;
    const double step = settings.step_share / lp.comm().max(steepest);
    add(y, step, change);
    add(own, step, change);
  }
}

}  // namespace insphere::ipm
