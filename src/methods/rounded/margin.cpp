#include "methods/rounded/margin.hpp"

#include "ipm/residuals.hpp"

namespace insphere::rounded {
namespace {

Values origin_of(const Equalities& equalities, Index columns) {
  Values origin(columns);
  equalities.restore(origin);
  return origin;
}

bool is_side_of_range(const std::vector<Facet>& facets, Index place) {
  const Index other = facets[place].id % 2 == 0 ? place + 1 : place - 1;
  return other >= 0 && other < length(facets) && facets[other].id / 2 == facets[place].id / 2;
}

}  // namespace

ipm::Subproblem margin_problem(const ipm::Subproblem& problem) {
  Lp& lp = problem.polytope.lp();
  const Values origin = origin_of(problem.equalities, lp.columns());
  const double margin = 1 + ipm::scaled_norm(lp, origin);  // So that d is not lost in the rounding of x.
  const Values at_origin = problem.polytope.multiply(origin);
  std::vector<Facet> facets = problem.polytope.facets();
  for (Index k = 0; k < length(facets); ++k) {
    facets[k].rhs = at_origin[k] + (is_side_of_range(facets, k) ? 0 : margin);
  }
  return {problem.settings,     Polytope(lp, std::move(facets)), problem.equalities,
          times(-1, problem.c), dot(problem.c, origin),          problem.tolerance,
          problem.mode};
}

Values direction_to(const Values& x, const Equalities& equalities) {
  return unit(plus(x, -1, origin_of(equalities, length(x))));
}

Values point_along(const Values& ray, const ipm::Subproblem& problem) {
  const Polytope& polytope = problem.polytope;
  const Values origin = origin_of(problem.equalities, length(ray));
  const Values at_origin = polytope.multiply(origin);
  const Values slopes = polytope.multiply(ray);
  double step = 0;
  for (Index k = 0; k < polytope.size(); ++k) {
    if (!is_side_of_range(polytope.facets(), k) && slopes[k] > 0)
      step = std::max(step, (polytope.facets()[k].rhs - at_origin[k]) / slopes[k]);
  }
  return plus(origin, 2 * polytope.comm().max(step), ray);
}

}  // namespace insphere::rounded
