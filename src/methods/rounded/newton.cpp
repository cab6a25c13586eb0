// With G the near normals, s and y their slacks and multipliers, and for soft facets v the violations and w = P - y:
//
//     G dx + dv - ds = share * primal residual - values * dtau      y ds + s dy = target
//     G'dy           = share * dual residual + c * dtau             w dv + v dw = target,  dy + dw = P dtau
//
// Eliminating ds, dv and dw leaves dy = W (pull - G dx) with W = 1 / (s / y + v / w), and G'W G dx on the left.
// The origin is taken at the current point, which keeps the terms in dtau small.
#include "methods/rounded/newton.hpp"

#include "methods/rounded/start.hpp"

namespace insphere::rounded {
namespace {

// The damping acts like a ball this many times larger than the iterate: felt only where no facet is.
constexpr double kBallSize = 1e4;

// Along a line of the feasible set only the damping resists, so rounding in the right-hand side moves the point by
// eps y / damping. Rounding in that move's products then changes the multipliers by eps times the heaviest weight times
// the move. A damping of this share of that weight keeps the change near 1e-12 y, however small the slacks become.
constexpr double kRoundingGuard = 1e-20;

// But the damping also leaves a dual residual, of up to this share of the costs, on a move as long as x itself.
constexpr double kMostGuard = 1e-12;

// Where the polytope has no interior, slacks would sink below rounding and their multipliers soar. So a facet gives
// way by this share of the point's size when its multiplier changes by as much as the costs.
constexpr double kGive = 1e-14;

constexpr int kMostRefinements = 3;

}  // namespace

void Direction::add(double factor, const Direction& other) {
  insphere::add(x, factor, other.x);
  insphere::add(slack, factor, other.slack);
  insphere::add(dual, factor, other.dual);
  insphere::add(change, factor, other.change);
  tau += factor * other.tau;
}

NewtonSystem::NewtonSystem(const Subproblem& problem, const NearFacets& near, const Iterate& point,
                           const Residuals& residuals, Rounding& rounding)
    : problem_(problem), near_(near), point_(point), residuals_(residuals), rounding_(rounding) {
  const Lp& lp = near.polytope.lp();
  const Index count = near.polytope.size();
  inverse_dual_ = point.dual;
  for (double& value : inverse_dual_) value = 1 / value;
  weights_.resize(count);
  for (Index k = 0; k < count; ++k) weights_[k] = point.slack[k] * inverse_dual_[k];
  for (Index k = 0; k < length(near.soft); ++k)
    weights_[near.soft[k]] += point.slack[count + k] * inverse_dual_[count + k];
  const double extent = scaled_norm(lp, point.x) + point.length_scale;
  const double cost = scaled_max(lp, problem.c);
  const double give = kGive * extent / (cost + point.first_product / point.length_scale);
  for (double& weight : weights_) weight = 1 / (weight + give);

  const double guard = std::min(kRoundingGuard * lp.comm().max(max_abs(weights_)), kMostGuard * cost / extent);
  const double weight = residuals.mean_product() / std::pow(kBallSize * extent, 2) + guard;
  damping_ = damping(lp, weight > 0 ? weight : 1);
  factored_ = rounding.factor(near.polytope, weights_, damping_);
  if (!factored_ || problem.mode != Mode::homogeneous) return;

  Values pulls = times(-1, residuals.values);
  double penalty = 0;
  for (Index k = 0; k < length(near.soft); ++k) {
    const double cost_of_violation = near.polytope.facets()[near.soft[k]].penalty * point.slack[count + k];
    pulls[near.soft[k]] += cost_of_violation * inverse_dual_[count + k];
    penalty += cost_of_violation;
  }
  Values c = problem.c;
  problem.equalities.absorb(c);
  per_tau_ = eliminate(std::move(pulls), c);
  per_tau_.tau = 1;
  complete(per_tau_, nullptr);
  refine(per_tau_, 0);
  kappa_ = lp.comm().broadcast(lp.comm().is_root() ? point.slack.back() : 0);
  gap_residual_ = kappa_ + lp.comm().sum(penalty + dot(residuals.values, point.dual));
  gap_per_tau_ = gap_change(per_tau_) + kappa_;
}

// Solves dy = W (pulls - G dx), G'dy = balance.
Direction NewtonSystem::eliminate(Values pulls, const Values& balance) const {
  for (Index k = 0; k < length(pulls); ++k) pulls[k] *= weights_[k];
  Direction direction;
  direction.x = rounding_.solve(plus(near_.polytope.combine(pulls), -1, balance));
  direction.change = near_.polytope.multiply(direction.x);
  direction.dual.resize(point_.dual.size());
  for (Index k = 0; k < length(pulls); ++k) direction.dual[k] = pulls[k] - weights_[k] * direction.change[k];
  return direction;
}

// Given dy and dtau, fills in dw and then every pair's other half.
void NewtonSystem::complete(Direction& direction, const Values* targets) const {
  const Index count = near_.polytope.size();
  for (Index k = 0; k < length(near_.soft); ++k) direction.dual[count + k] = -direction.dual[near_.soft[k]];
  for (Index k = 0; k < length(near_.soft) && direction.tau != 0; ++k) {
    direction.dual[count + k] += near_.polytope.facets()[near_.soft[k]].penalty * direction.tau;
  }
  if (length(direction.dual) > count + length(near_.soft)) direction.dual.back() = direction.tau;
  direction.slack.resize(direction.dual.size());
  for (Index k = 0; k < length(direction.dual); ++k) {
    const double target = targets != nullptr ? (*targets)[k] : 0;
    direction.slack[k] = (target - point_.slack[k] * direction.dual[k]) * inverse_dual_[k];
  }
}

// The change of the dual objective less that of the primal.
double NewtonSystem::gap_change(const Direction& direction) const {
  double sum = -dot(residuals_.values, direction.dual);
  for (Index k = 0; k < length(near_.soft); ++k) {
    sum -= near_.polytope.facets()[near_.soft[k]].penalty * direction.slack[near_.polytope.size() + k];
  }
  return near_.polytope.comm().sum(sum) - dot(problem_.c, direction.x);
}

Direction NewtonSystem::solve(const Values& targets, double share) const {
  const Index count = near_.polytope.size();
  Values pulls(count);
  for (Index k = 0; k < count; ++k) pulls[k] = share * residuals_.primal[k] + targets[k] * inverse_dual_[k];
  for (Index k = 0; k < length(near_.soft); ++k) pulls[near_.soft[k]] -= targets[count + k] * inverse_dual_[count + k];
  Direction direction = eliminate(std::move(pulls), times(share, residuals_.dual));
  complete(direction, &targets);
  if (problem_.mode == Mode::homogeneous) {
    Communicator& comm = near_.polytope.comm();
    const double target = comm.broadcast(comm.is_root() ? targets.back() : 0);
    direction.add((share * gap_residual_ + target - gap_change(direction)) / gap_per_tau_, per_tau_);
  }
  return direction;
}

void NewtonSystem::refine(Direction& direction, double share) const {
  const Lp& lp = near_.polytope.lp();
  const double harmless =
      std::max(kRounding * scaled_max(lp, problem_.c), 0.01 * share * scaled_max(lp, residuals_.dual));
  if (rounding_.is_sharp() && problem_.mode != Mode::homogeneous && residuals_.error > 1e4) return;
  double last = kInfinity;
  for (int round = 0; round < kMostRefinements; ++round) {
    Values missing = plus(times(share, residuals_.dual), direction.tau, problem_.c);
    add(missing, -1, near_.polytope.combine(direction.dual));
    for (Index j = 0; j < lp.columns(); ++j) missing[j] += damping_[j] * direction.x[j];
    problem_.equalities.absorb(missing);
    const double size = scaled_max(lp, missing);
    if (size <= harmless || size > 10 * std::exchange(last, size)) return;
    Direction correction = eliminate(Values(near_.polytope.size()), missing);
    complete(correction, nullptr);
    direction.add(1, correction);
  }
}

}  // namespace insphere::rounded
