// With G the near normals, s and y their slacks and multipliers, and for soft facets v the violations and w = P - y:
//
//     G dx + dv - ds = share * primal residual - values * dtau      y ds + s dy = target
//     G'dy           = share * dual residual + c * dtau             w dv + v dw = target,  dy + dw = P dtau
//
// Eliminating ds, dv and dw leaves dy = W (pull - G dx) with W = 1 / (s / y + v / w), and G'W G dx on the left.
// The origin is taken at the current point, which keeps the terms in dtau small.
#include "ipm/directions.hpp"

#include "ipm/start.hpp"
#include "kernels/vectors.hpp"

namespace insphere::ipm {

void Direction::add(double factor, const Direction& other) {
  insphere::add(x, factor, other.x);
  kernels::axpby(pairs.slack, 1, pairs.slack, factor, other.pairs.slack);
  kernels::axpby(pairs.dual, 1, pairs.dual, factor, other.pairs.dual);
  kernels::axpby(change, 1, change, factor, other.change);
  tau += factor * other.tau;
}

bool Directions::factor() {
  const Lp& lp = near_.polytope.lp();
  const double extent = scaled_norm(lp, point_.x) + point_.length_scale;
  const double cost = scaled_max(lp, problem_.c);
  const double terms = residuals_.dual_terms > 0 ? residuals_.dual_terms : 1;
  const double delta =
      std::max(settings_.dual_regularisation * extent / (cost + point_.first_complementarity / point_.length_scale),
               settings_.least_dual_regularisation * extent / terms);
  // An equality gives way like a centred facet whose multiplier is as large as a column's terms.
  const double give = residuals_.mean_complementarity() / (terms * terms);
  kernels::weigh_pairs(near_.layout, point_.pairs, delta, give, weights_);
  const double guard = settings_.rounding_guard * residuals_.dual_terms / extent;
  const double weight = residuals_.mean_complementarity() / std::pow(settings_.ball_size * extent, 2) + guard;
  regularisation_ = regularisation(lp, weight > 0 ? weight : 1);
  if (!system_.factor(near_.polytope, weights(), regularisation_)) return false;
  if (problem_.mode == Mode::homogeneous) find_response_to_tau();
  return true;
}

void Directions::find_response_to_tau() {
  const Vector& cost = near_.layout.cost;
  Vector targets;
  kernels::fill(targets, point_.pairs.slack.size(), 0);
  if (!cost.empty()) kernels::minus_products(targets, cost, point_.pairs.slack);
  kernels::pull_facets(near_.layout, weights_, -1, residuals_.values, targets, pulls_);
  Values c = problem_.c;
  problem_.equalities.absorb(c);
  eliminate(pulls_, plus(combine(pulls_), -1, c), {}, 1, per_tau_);
  refine(per_tau_, 0);
  const double kappa = last_entry(point_.pairs.slack);
  gap_residual_ = kappa + near_.polytope.comm().sum(kernels::inner_product(cost, point_.pairs.slack) +
                                                    kernels::inner_product(residuals_.values, point_.pairs.dual));
  gap_per_tau_ = gap_change(per_tau_) + kappa;
}

// Solves G'W G dx = rhs, sets dy = pulls - W G dx, and fills in the rest of the pairs. Empty pulls or targets are zero.
void Directions::eliminate(const Vector& pulls, const Values& rhs, const Vector& targets, double tau,
                           Direction& direction) {
  direction.x = system_.solve_with_change(near_.polytope, rhs, direction.change);
  direction.tau = tau;
  kernels::complete_pairs(near_.layout, point_.pairs, weights_, pulls, direction.change, targets, tau, direction.pairs);
}

// Rank 0's, which belongs to kappa and tau.
double Directions::last_entry(const Vector& of_pairs) const {
  double value = 0;
  if (near_.layout.has_last) of_pairs.download(&value, 1, of_pairs.size() - 1);
  return near_.polytope.comm().broadcast(value);
}

// The change of the dual objective less that of the primal.
double Directions::gap_change(const Direction& direction) const {
  const double sum = kernels::inner_product(residuals_.values, direction.pairs.dual) +
                     kernels::inner_product(near_.layout.cost, direction.pairs.slack);
  return -near_.polytope.comm().sum(sum) - dot(problem_.c, direction.x);
}

void Directions::solve(const Vector& targets, double share, Direction& direction) {
  kernels::pull_facets(near_.layout, weights_, share, residuals_.primal, targets, pulls_);
  eliminate(pulls_, plus(combine(pulls_), -share, residuals_.dual), targets, 0, direction);
  if (problem_.mode != Mode::homogeneous) return;
  const double target = last_entry(targets);
  direction.add((share * gap_residual_ + target - gap_change(direction)) / gap_per_tau_, per_tau_);
}

bool Directions::refine(Direction& direction, double share) {
  const Lp& lp = near_.polytope.lp();
  const double harmless = std::max(kRounding * scaled_max(lp, problem_.c),
                                   settings_.refined_enough * share * scaled_max(lp, residuals_.dual));
  if (system_.is_sharp() && problem_.mode != Mode::homogeneous) return false;

  for (int round = 0; round < settings_.most_refinements; ++round) {
    Values missing = plus(times(share, residuals_.dual), direction.tau, problem_.c);
    add(missing, -1, combine(direction.pairs.dual));
    for (Index j = 0; j < lp.columns(); ++j) missing[j] += regularisation_[j] * direction.x[j];
    problem_.equalities.absorb(missing);
    if (scaled_max(lp, missing) <= harmless) return round > 0;
    eliminate({}, times(-1, missing), {}, 0, correction_);
    direction.add(1, correction_);
  }
  return true;
}

}  // namespace insphere::ipm
