#include "methods/rounded/residuals.hpp"

#include "certificate/noise.hpp"

namespace insphere::rounded {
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

void NearFacets::take(const Polytope& whole, const Indices& places) {
  polytope.take(whole, places);
  soft.clear();
  for (Index k = 0; k < polytope.size(); ++k) {
    if (polytope.facets()[k].is_soft()) soft.push_back(k);
  }
  any_soft = whole.lp().has_soft_rows() && whole.comm().any(!soft.empty());
}

double scaled_norm(const Lp& lp, const Values& x) {
  double squares = 0;
  for (Index j = 0; j < lp.columns(); ++j) squares += std::pow(x[j] / lp.column_scale()[j], 2);
  return std::sqrt(squares);
}

Residuals residuals_at(const Subproblem& problem, const NearFacets& near, const Iterate& point, Values values) {
  const Lp& lp = near.polytope.lp();
  const std::vector<Facet>& facets = near.polytope.facets();
  const Index count = length(facets);
  Residuals found;
  found.values = std::move(values);
  found.primal.resize(count);
  const double root_n = std::sqrt(static_cast<double>(lp.columns()));
  const double typical_x = scaled_norm(lp, point.x) / root_n + least_size(problem, point.length_scale);
  double penalty = 0;
  double support = 0;
  double terms = 0;
  double multipliers = 0;
  double radius = kInfinity;
  // A far facet is violated by less than the blow-up.
  const double far = problem.mode == Mode::near_set ? point.blow_up : 0;
  double violation = far / typical_x;
  for (Index k = 0; k < count; ++k) {
    const Facet& facet = facets[k];
    const double value = found.values[k];
    found.primal[k] = point.slack[k] - value;
    support += point.dual[k] * facet.rhs;
    terms += std::abs(point.dual[k] * facet.rhs);
    multipliers += point.dual[k];
    if (facet.is_soft()) {
      penalty += facet.penalty * std::max(-value, 0.0);
      continue;
    }
    radius = std::min(radius, value);
    if (value >= 0) continue;
    // The point will be moved into its bounds, and each such move reaches every row.
    const double reach = facet.source < 0 ? root_n : 1;
    violation = std::max(violation, -value * reach / (std::abs(facet.rhs) + typical_x));
  }
  for (Index k = 0; k < length(near.soft); ++k) found.primal[near.soft[k]] -= point.slack[count + k];
  found.product = dot(point.slack, point.dual);
  found.pairs = static_cast<double>(point.slack.size());
  lp.comm().sum({&penalty, &support, &terms, &multipliers, &found.product, &found.pairs});
  double depth = -radius;
  lp.comm().max({&depth, &violation});
  found.radius = -depth;

  found.combination = near.polytope.combine(point.dual);
  found.dual = plus(problem.c, -1, found.combination);
  found.bound = support + problem.equalities.absorb(found.dual) + problem.constant;
  found.objective = dot(problem.c, point.x) + penalty + problem.constant;
  for (Index j = 0; j < lp.columns(); ++j) terms += std::abs(problem.c[j] * point.x[j]);
  found.gap_size = std::abs(found.objective) + least_size(problem, 0.1 * (terms + point.first_product));

  found.error = violation / problem.tolerance;
  if (problem.has_objective) {
    const double gap = std::max(std::abs(found.objective - found.bound), found.product) / problem.tolerance;
    if (gap > 0) found.error = std::max(found.error, gap / found.gap_size);
    const double least = least_size(problem, point.first_product / point.length_scale) / std::max(found.pairs, 1.0);
    const double cost = scaled_max(lp, problem.c);
    const double size = cost + multipliers / root_n + least;
    found.error = std::max(found.error, scaled_max(lp, found.dual) / (size * problem.tolerance));
  }
  if (!std::isfinite(found.objective + found.bound + found.product)) found.error = kInfinity;
  return found;
}

Answer answer_of(const Subproblem& problem, const Values& x, const std::vector<Facet>& facets,
                 const Values& multipliers) {
  Lp& lp = problem.polytope.lp();
  Answer answer = blank_answer(lp, x);
  if (!problem.has_objective) return answer;
  if (problem.folded != nullptr) answer.y = *problem.folded;
  add_multipliers(lp, facets, multipliers, answer);
  if (problem.equalities.is_trivial()) return answer;
  Values residual = plus(problem.c, -1, Polytope(lp, facets).combine(multipliers));
  problem.equalities.absorb(residual, &answer);
  return answer;
}

std::optional<Answer> farkas_proof(const Subproblem& problem, const NearFacets& near, const Iterate& point,
                                   const Residuals& residuals) {
  Lp& lp = near.polytope.lp();
  // With soft facets the attempt costs a product, so it waits for the signs.
  if (near.any_soft && !(residuals.radius < 0 && residuals.bound > residuals.objective + residuals.product))
    return std::nullopt;
  Values y(point.dual.begin(), point.dual.begin() + near.polytope.size());
  for (const Index k : near.soft) y[k] = 0;
  Values sums(2);
  for (Index k = 0; k < length(y); ++k) {
    sums[0] += y[k];
    sums[1] += y[k] * near.polytope.facets()[k].rhs;
  }
  lp.comm().sum(sums);
  // The equalities get the multipliers that they have in the iteration, which leaves just the costs unbalanced.
  const Values costs = near.any_soft ? Values(lp.columns()) : problem.c;
  const Values imbalance = plus(costs, -1, near.any_soft ? near.polytope.combine(y) : residuals.combination);
  Values left = imbalance;
  double value = sums[1] + problem.equalities.absorb(left);
  add(left, -1, costs);
  // A bound takes up what is left in its column, at a price. So the multipliers need not outgrow the costs.
  Values z(lp.columns());
  for (Index j = 0; j < lp.columns(); ++j) {
    const double bound = left[j] > 0 ? lp.col_lower()[j] : lp.col_upper()[j];
    if (std::isinf(bound) || std::abs(left[j] * bound) > std::abs(value)) continue;
    value += left[j] * bound;
    std::swap(left[j], z[j]);
  }
  const double tolerance = proof_tolerance(problem.tolerance);
  if (!(value > 0 && scaled_max(lp, left) <= tolerance * sums[0])) return std::nullopt;
  Answer answer = blank_answer(lp, point.x);
  y = times(1 / value, y);
  for (const Index k : near.soft) y[k] = near.polytope.facets()[k].shift;
  add_multipliers(lp, near.polytope.facets(), y, answer);
  left = times(1 / value, imbalance);
  problem.equalities.absorb(left, &answer);
  add(answer.z, 1 / value, z);
  if (!certify(lp, answer, Status::infeasible, tolerance)) return std::nullopt;
  return answer;
}

std::optional<double> ray_allowance(const Subproblem& problem, const NearFacets& near, const Values& direction,
                                    const Values& change, double aim) {
  const Lp& lp = near.polytope.lp();
  const double fall = -dot(problem.c, direction);
  if (!(fall > 0)) return std::nullopt;
  double penalty = 0;
  double approach = 0;
  for (Index k = 0; k < near.polytope.size(); ++k) {
    const Facet& facet = near.polytope.facets()[k];
    if (facet.is_soft()) penalty += facet.penalty * std::max(-change[k], 0.0);
    if (!facet.is_soft()) approach = std::max(approach, -change[k]);
  }
  const double slope = fall - (near.any_soft ? lp.comm().sum(penalty) : 0);

  // A slope that rounding in a long direction could explain proves nothing.
  const double cost = std::max(scaled_max(lp, problem.c), scaled_max(lp, lp.c()));
  const double noise = kRounding * scaled_norm(lp, direction);
  double terms = 0;
  for (Index j = 0; j < lp.columns(); ++j) terms += std::abs(problem.c[j] * direction[j]);
  if (!(slope > 1e3 * kRounding * terms && slope > 1e-3 * cost * noise)) return std::nullopt;
  const double plain_rate = slope / (norm(lp.c()) * max_abs(lp.column_scale()));
  const double rate = std::clamp(plain_rate, 0.01 * slope / cost, slope / cost);
  const double allowance = aim * 0.1 * proof_tolerance(problem.tolerance) * rate;
  return lp.comm().max(approach) <= allowance ? std::optional(allowance) : std::nullopt;
}

}  // namespace insphere::rounded
