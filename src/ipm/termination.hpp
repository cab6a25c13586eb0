// When to stop stepping. Nothing here has any effect, or looks at more than its arguments.
#pragma once

#include "ipm/settings.hpp"
#include "ipm/step_report.hpp"
#include "kernels/host_vector.hpp"

namespace insphere::ipm {

/// What a round of steps is to reach.
struct Goal {
  double tolerance = 0;
  double aim = 1;  ///< The share of the tolerance that the error must reach.
  /// If not zero, the point only has to say which rows are near: it is enough that the complementarity and the
  /// residuals have shrunk by this factor.
  double roughness = 0;
  double jam_share = 0;              ///< As in `Settings`.
  double most_violated = kInfinity;  ///< Soft facets that a near set may hold on the wrong side of their kinks.
};

/// What the earlier reports of a round still matter for.
struct History {
  Values residual_left;  ///< By each step.
  double least_error = kInfinity;
  Index since_progress = 0;

  Index steps() const { return length(residual_left); }
  /// The share of the residuals that the last few steps together have left.
  double left_by(Index last_steps) const;

  void note_start(const StepReport& report) { least_error = report.error; }
  void note_step(const StepReport& report, const Settings& settings);
};

/// `limit` is never the verdict of `judge`: it is for the caller's limits and signals.
enum class Stop { go_on, converged, infeasible, ray, crowded, stalled, limit };

Stop judge(const StepReport& report, const History& history, const Goal& goal, const Settings& settings);

}  // namespace insphere::ipm
