// What the driver does about a round that has not ended in an accepted answer.
#pragma once

#include "ipm/subproblem.hpp"
#include "ipm/termination.hpp"

namespace insphere::rounded {

/// All that is known of a round once its steps have stopped.
struct Check {
  ipm::Stop stop = ipm::Stop::stalled;
  ipm::Mode mode = ipm::Mode::near_set;
  bool is_close = false;      ///< The point has converged, or all but.
  bool is_proved = false;     ///< An answer holds on all rows, and has not been offered to the caller yet.
  bool only_refines = false;  ///< The caller has an answer that will do, and has asked for a more exact one.
  bool has_new_ray = false;   ///< A ray holds on all rows, and lacks only a feasible point.
  bool lacks_rows = false;    ///< The list was provisional, or unlisted rows contradict the point or stop the ray.
  bool is_screened = false;   ///< Some far facets were unwatched.
  bool left_screen = false;   ///< And the point violates one of them.
  bool can_polish = false;    ///< The point is feasible, and its multipliers leave some column unbalanced.
  bool can_tighten = false;   ///< More steps may give a more exact answer.
  bool may_crowd = false;     ///< There are soft rows, and they were taken to be nearly all slack.
  bool may_have_ray = false;  ///< The objective has fallen past its bound, and no ray has been looked for yet.
  bool is_small = false;      ///< Pivots cost less than another round.
  bool is_factored = false;   ///< The steps form no n x n matrix. The caller has a surer way, and there are no pivots.
  bool has_pivoted = false;   ///< In this solve, for a moment.
  bool has_pivoted_long = false;
};

enum class Remedy {
  accept,
  give_up,
  find_point,  ///< For a ray: drop the objective.
  find_ray,    ///< Look for the direction of largest margin.
  polish,      ///< Move the multipliers until they balance every column.
  tighten,     ///< Go on stepping, with a lower aim.
  add_rows,    ///< Enlarge the working set.
  watch_all,   ///< Run the round again, and screen out no far facet.
  aggregate,   ///< Begin again, and let the violated soft rows keep their penalties without being listed.
  all_rows,    ///< Let all listed rows enter the matrix.
  self_dual,   ///< Solve the homogeneous self-dual form.
  pivot,       ///< Pivot from the best point, with extra digits, for as long as a small LP takes.
  pivot_long,  ///< The same, for as long as there is hope.
};

/// The driver's whole policy. It has no effect, and looks at nothing else.
Remedy diagnose(const Check& check);

/// As the result counts it.
const char* name_of(Remedy remedy);

}  // namespace insphere::rounded
