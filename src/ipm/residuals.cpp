#include "ipm/residuals.hpp"

namespace insphere::ipm {
namespace {

// Where the answer is zero, the iterate fades and leaves nothing to measure errors against. So a size never counts as
// less than what rounding at the start would have to be compared with.
double least_size(const Subproblem& problem, double first_size) { return kRounding / problem.tolerance * first_size; }

}  // namespace

double scaled_max(const Lp& lp, const Values& gradient) {
  double largest = 0;
  for (Index j = 0; j < lp.columns(); ++j) largest = std::max(largest, std::abs(gradient[j]) * lp.column_scale()[j]);
  return largest;
}

void NearFacets::take(const Subproblem& problem, const Indices& places, std::optional<Index> total) {
  polytope.take(problem.polytope, places, total);
  layout.facets = polytope.size();
  layout.has_last = problem.mode == Mode::homogeneous && polytope.comm().is_root();
  if (!polytope.lp().has_soft_rows() && !polytope.lp().border()) return;
  Indices found;
  Indices second(polytope.size(), kernels::PairLayout::kHard);
  equalities = 0;
  Values cost(polytope.size());
  for (Index k = 0; k < polytope.size(); ++k) {
    if (polytope.facets()[k].is_equality) second[k] = kernels::PairLayout::kEquality, ++equalities;
    if (!polytope.facets()[k].is_soft()) continue;
    found.push_back(k);
    second[k] = length(cost);
    cost.push_back(polytope.facets()[k].penalty);
  }
  if (layout.has_last) cost.push_back(0);
  soft.assign(found);
  layout.second.assign(second);
  layout.cost.assign(cost);
  any_soft = polytope.comm().any(!found.empty());
}

double scaled_norm(const Lp& lp, const Values& x) {
  double squares = 0;
  for (Index j = 0; j < lp.columns(); ++j) squares += std::pow(x[j] / lp.column_scale()[j], 2);
  return std::sqrt(squares);
}

void measure_residuals(const Subproblem& problem, const NearFacets& near, const Iterate& point, double unseen_violation,
                       Residuals& found) {
  const Lp& lp = near.polytope.lp();
  const double root_n = std::sqrt(static_cast<double>(lp.columns()));
  const double typical_x = scaled_norm(lp, point.x) / root_n + least_size(problem, point.length_scale);
  kernels::PairSums sums{};
  double clearance = 0;
  found.pairs = static_cast<double>(point.pairs.slack.size() - near.equalities);
  found.combination = near.polytope.combine(point.pairs.dual, near.polytope.dense(), [&]() -> Figures {
    // The point will be moved into its bounds, and each such move reaches every row.
    sums = kernels::measure_pairs(near.layout, point.pairs, found.values, near.polytope.rhs(), typical_x,
                                  near.polytope.dense(), root_n, found.primal);
    clearance = -std::max(sums.violation, unseen_violation / typical_x);
    return {{&sums.complementarity, &sums.penalty, &sums.support, &sums.support_terms, &sums.multipliers,
             &sums.hard_support, &sums.hard_multipliers, &found.pairs},
            {&sums.radius, &clearance}};
  });
  const double violation = 0 - clearance;
  found.radius = sums.radius;
  found.complementarity = sums.complementarity;
  found.hard_support = sums.hard_support;
  found.hard_multipliers = sums.hard_multipliers;
  found.dual_terms = scaled_max(lp, problem.c) + sums.multipliers / root_n;

  found.dual = plus(problem.c, -1, found.combination);
  found.equality_support = problem.equalities.absorb(found.dual);
  found.bound = sums.support + found.equality_support + problem.constant;
  found.objective = dot(problem.c, point.x) + sums.penalty + problem.constant;
  double terms = sums.support_terms;
  for (Index j = 0; j < lp.columns(); ++j) terms += std::abs(problem.c[j] * point.x[j]);
  found.gap_size = std::abs(found.objective) + least_size(problem, terms + point.first_complementarity);

  found.is_feasible = violation <= problem.tolerance;
  found.error = violation / problem.tolerance;
  if (problem.has_objective) {
    const double gap = std::max(std::abs(found.objective - found.bound), found.complementarity) / problem.tolerance;
    if (gap > 0) found.error = std::max(found.error, gap / found.gap_size);
    const double least =
        least_size(problem, point.first_complementarity / point.length_scale) / std::max(found.pairs, 1.0);
    found.error = std::max(found.error, scaled_max(lp, found.dual) / ((found.dual_terms + least) * problem.tolerance));
  }
  if (!std::isfinite(found.objective + found.bound + found.complementarity)) found.error = kInfinity;
}

}  // namespace insphere::ipm
