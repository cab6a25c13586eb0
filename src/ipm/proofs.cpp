#include "ipm/proofs.hpp"

#include "kernels/vectors.hpp"

namespace insphere::ipm {
namespace {

// Multipliers y of the hard facets as a Farkas proof: G'y + E'u + z = 0, with a positive value.
struct Farkas {
  // `combination` is G'y, and `support` is y times the facets' right-hand sides. Without soft facets the equalities get
  // the multipliers u that they have in the iteration, which leaves just the costs unbalanced.
  // `residuals` spare absorbing that imbalance again.
  Farkas(const Subproblem& problem, bool has_soft_facets, const Values& combination, double support,
         const Residuals* residuals = nullptr)
      : z(combination.size()) {
    const Lp& lp = problem.polytope.lp();
    const Values costs = has_soft_facets ? Values(lp.columns()) : problem.c;
    left = imbalance = plus(costs, -1, combination);
    const bool is_known = residuals != nullptr && !has_soft_facets;
    if (is_known) left = residuals->dual;
    value = support + (is_known ? residuals->equality_support : problem.equalities.absorb(left));
    add(left, -1, costs);
    // A bound takes up what is left in its column, at a price. So the multipliers need not outgrow the costs.
    for (Index j = 0; j < lp.columns(); ++j) {
      const double bound = left[j] > 0 ? lp.col_lower()[j] : lp.col_upper()[j];
      if (std::isinf(bound) || std::abs(left[j] * bound) > std::abs(value)) continue;
      value += left[j] * bound;
      std::swap(left[j], z[j]);
    }
  }

  Values imbalance;  // For the equalities to take up.
  Values z;
  Values left;
  double value;
};

}  // namespace

bool looks_infeasible(const Subproblem& problem, const NearFacets& near, const Iterate& point,
                      const Residuals& residuals) {
  // With soft facets the test costs a product, so it waits for the signs.
  if (near.any_soft && !(residuals.radius < 0 && residuals.bound > residuals.objective)) return false;
  Values combination = residuals.combination;
  if (near.any_soft) {
    Vector y = point.pairs.dual;
    kernels::scatter(y, near.soft, 0.0);
    combination = near.polytope.combine(y, near.polytope.dense());
  }
  const Farkas proof(problem, near.any_soft, combination, residuals.hard_support, &residuals);
  return proof.value > 0 &&
         scaled_max(near.polytope.lp(), proof.left) <= proof_tolerance(problem.tolerance) * residuals.hard_multipliers;
}

Answer farkas_answer(const Subproblem& problem, const Outcome& outcome) {
  Lp& lp = problem.polytope.lp();
  Values y = outcome.multipliers;
  double support = 0;
  double soft_facets = 0;
  for (Index k = 0; k < length(y); ++k) {
    if (outcome.near[k].is_soft()) y[k] = 0, ++soft_facets;
    support += y[k] * outcome.near[k].rhs;
  }
  lp.comm().sum({&support, &soft_facets});
  const Farkas proof(problem, soft_facets > 0, Polytope(lp, outcome.near).combine(y), support);
  for (Index k = 0; k < length(y); ++k) y[k] = y[k] / proof.value + outcome.near[k].shift;
  Answer answer = blank_answer(lp, outcome.x);
  add_multipliers(lp, outcome.near, y, answer);
  Values left = times(1 / proof.value, proof.imbalance);
  problem.equalities.absorb(left, &answer);
  add(answer.z, 1 / proof.value, proof.z);
  return answer;
}

Answer optimum_answer(const Subproblem& problem, const Outcome& outcome, const Vector& fixed) {
  Lp& lp = problem.polytope.lp();
  Answer answer = blank_answer(lp, outcome.x);
  if (!problem.has_objective) return answer;
  if (!fixed.empty()) answer.y = fixed;
  // A far facet has no multiplier. For a soft equality's row, that means the whole of its upper penalty.
  std::vector<Facet> facets = outcome.near;
  const auto by_id = [](const Facet& a, const Facet& b) { return a.id < b.id; };
  for (const Facet& facet : problem.polytope.facets()) {
    if (facet.shift != 0 && !std::binary_search(outcome.near.begin(), outcome.near.end(), facet, by_id))
      facets.push_back(facet);
  }
  Values multipliers = outcome.multipliers;
  multipliers.resize(facets.size());
  add_multipliers(lp, facets, multipliers, answer);
  if (problem.equalities.is_trivial()) return answer;
  Values residual = plus(problem.c, -1, Polytope(lp, outcome.near).combine(outcome.multipliers));
  problem.equalities.absorb(residual, &answer);
  return answer;
}

std::optional<double> ray_allowance(const Subproblem& problem, const Values& direction, const kernels::Reach& reach,
                                    double aim) {
  const Lp& lp = problem.polytope.lp();
  const Settings& settings = problem.settings;
  const double fall = -dot(problem.c, direction);
  if (!(fall > 0)) return std::nullopt;
  const double slope = fall - reach.penalty;
  const double cost = std::max(scaled_max(lp, problem.c), scaled_max(lp, lp.c()));
  double terms = 0;
  for (Index j = 0; j < lp.columns(); ++j) terms += std::abs(problem.c[j] * direction[j]);
  if (!(slope > settings.ray_slope_per_terms * kRounding * terms)) return std::nullopt;
  const double allowance = aim * proof_tolerance(problem.tolerance) * slope / cost;
  return -reach.steepest <= allowance ? std::optional(allowance) : std::nullopt;
}

}  // namespace insphere::ipm
