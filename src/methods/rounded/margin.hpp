// A ray as the direction of largest margin. Where the steps find one, it grazes listed facets, and so it runs into
// their unlisted neighbours. This one keeps as far from all listed facets as it can.
#pragma once

#include "ipm/subproblem.hpp"

namespace insphere::rounded {

/// With d = x - origin and M > 0, the LP  min -c.d  subject to  G d >= M,  on the facets of `problem`, which must be
/// hard. The sides of a range get no margin. If it has an optimum with c.d < 0, that d has the largest margin for its
/// slope. Collective.
ipm::Subproblem margin_problem(const ipm::Subproblem& problem);

/// The d of a point of that LP. Collective.
Values direction_to(const Values& x, const Equalities& equalities);

/// A point so far along such a direction that it is well inside every facet of `problem` that the direction leaves.
Values point_along(const Values& ray, const ipm::Subproblem& problem);

}  // namespace insphere::rounded
