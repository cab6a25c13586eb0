#include "ipm/step.hpp"

#include "kernels/vectors.hpp"

namespace insphere::ipm {
namespace {

using kernels::Reach;

// On all ranks, along a direction or along the sum of two.
Reach limits(const Subproblem& problem, const kernels::PairLayout& layout, const Iterate& point,
             const Direction& direction, const Direction* more = nullptr) {
  const kernels::Move added{more != nullptr ? more->pairs : direction.pairs,
                            more != nullptr ? more->change : direction.change};
  Reach reach = kernels::reach_along(layout, point.pairs, {direction.pairs, direction.change},
                                     more != nullptr ? &added : nullptr);
  auto& [by_primal, by_dual, by_both] = reach.product_rates;
  problem.polytope.comm().sum_and_min(
      {{&by_primal, &by_dual, &by_both, &reach.penalty}, {&reach.primal, &reach.dual, &reach.steepest}});
  if (problem.mode == Mode::homogeneous) reach.primal = reach.dual = std::min(reach.primal, reach.dual);
  return reach;
}

}  // namespace

void choose_step(const Subproblem& problem, Directions& directions, const Iterate& point, const Residuals& residuals,
                 Step& step) {
  const Settings& settings = problem.settings;
  Direction& direction = step.direction;

  // Predictor: aim at s y = 0, and see what share of mu is left at the boundary.
  kernels::minus_products(step.targets, point.pairs.slack, point.pairs.dual);
  directions.solve(step.targets, 1, direction);
  Reach& limit = step.reach;
  limit = limits(problem, directions.layout(), point, direction);
  const double primal = std::min(1.0, limit.primal);
  const double dual = std::min(1.0, limit.dual);
  const double change =
      primal * limit.product_rates[0] + dual * (limit.product_rates[1] + primal * limit.product_rates[2]);
  const double reached = residuals.complementarity > 0 ? std::max(1 + change / residuals.complementarity, 0.0) : 0;

  // Corrector: aim at s y = sigma mu, with sigma the cube of that share, less the predictor's second-order term.
  const double centring = std::min(std::pow(reached, 3), 1.0);
  const double goal = centring * residuals.mean_complementarity();
  step.share = problem.mode == Mode::homogeneous ? 1 - centring : 1;
  kernels::aim_at_centre(direction.pairs, goal, std::max(primal * dual, settings.least_second_order), step.targets);
  directions.solve(step.targets, step.share, direction);
  limit = limits(problem, directions.layout(), point, direction);

  // Centrality corrections: pull in the products that a longer step would leave far from that goal.
  const auto score = [](const Reach& both) { return std::min(1.0, both.primal) + std::min(1.0, both.dual); };
  for (int round = 0; round < settings.corrections && score(limit) < settings.long_step; ++round) {
    kernels::aim_at_range(point.pairs, direction.pairs, std::min(1.0, limit.primal + settings.correction_aim),
                          std::min(1.0, limit.dual + settings.correction_aim), goal / settings.correction_spread,
                          goal * settings.correction_spread, step.targets);
    directions.solve(step.targets, 0, step.correction);
    const Reach corrected = limits(problem, directions.layout(), point, direction, &step.correction);
    if (!(score(corrected) > score(limit))) break;
    direction.add(1, step.correction);
    limit = corrected;
  }
  if (directions.refine(direction, step.share)) limit = limits(problem, directions.layout(), point, direction);

  // Ratio test: stop a little short of the boundary.
  step.primal = std::min(1.0, settings.step_share * limit.primal);
  step.dual = std::min(1.0, settings.step_share * limit.dual);
}

}  // namespace insphere::ipm
