// What the interior-point method is given, and the point that it moves.
#pragma once

#include "ipm/settings.hpp"
#include "kernels/pairs.hpp"
#include "polytope/equalities.hpp"
#include "polytope/polytope.hpp"

namespace insphere::ipm {

/// From the fastest to the surest. Checkpoints store these numbers.
enum class Mode {
  near_set,     ///< Only near facets have multipliers and enter the matrix; the rest only limit the step.
  all_facets,   ///< Every facet is near: an ordinary primal-dual interior-point method.
  homogeneous,  ///< The same on the homogeneous self-dual form, which also converges when there is no optimum.
};

/// Minimise  c.x + constant + the soft facets' penalties  over a polytope and the equalities.
struct Subproblem {
  const Settings& settings;
  Polytope polytope;
  const Equalities& equalities;
  Values c;
  double constant = 0;
  double tolerance = 0;
  Mode mode = Mode::near_set;
  bool has_objective = true;  ///< If not, any feasible point will do.
  bool may_screen = true;     ///< Whether far facets may be left unwatched towards the end.
};

/// Where the steps begin. Without a point they find their own.
struct Start {
  struct Multiplier {
    Index facet;  ///< Its id.
    double value;
  };

  Values x;
  std::vector<Multiplier> multipliers{};  ///< Of this rank's facets, if x is where the steps on another list ended.
};

/// Each near facet has a pair of a slack s and a multiplier y, whose product is driven to zero. A soft facet with the
/// penalty P has a second pair, its violation v and w = P - y; these follow the first pairs. In the homogeneous form
/// rank 0 has a last pair, kappa and tau, and everything is kept scaled so that tau is 1.
struct Iterate {
  Values x;
  double blow_up = 0;  ///< Delta of Blow-up-2: every facet counts as moved out by this much.
  Indices near;        ///< Sorted places in the polytope.
  kernels::Pairs pairs;
  double length_scale = 1;           ///< Of a typical slack at the start.
  double first_complementarity = 0;  ///< The sum of the pairs' products at the start.
};

}  // namespace insphere::ipm
