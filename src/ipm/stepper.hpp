#pragma once

#include "ipm/snapshot.hpp"
#include "ipm/step_report.hpp"

namespace insphere::ipm {

/// An iterate as its caller needs it. Each rank has its own facets.
struct Outcome {
  Values x;
  std::vector<Facet> near;
  Values multipliers;        ///< Of the near facets.
  double error = kInfinity;  ///< As in `StepReport`.
  Values ray;                ///< If the last step found one.
  Values incumbent;          ///< The feasible point with the least objective so far, if there has been one.

  Start as_start() const {
    Start start{x, {}};
    for (Index k = 0; k < length(near); ++k) start.multipliers.push_back({near[k].id, multipliers[k]});
    return start;
  }
};

/// Takes steps on a subproblem, and decides nothing. All members but the first two are collective.
class Stepper {
 public:
  enum class Which { present, least_error };

  Stepper() = default;
  virtual ~Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;

  /// On the last step, or else on the start.
  virtual const StepReport& report() const = 0;
  virtual const Values& x() const = 0;

  /// A direction counts as a ray if it is one to the share `aim` of the tolerance.
  virtual const StepReport& step(double aim) = 0;

  virtual Outcome outcome(Which which) = 0;
  virtual Snapshot snapshot() = 0;
};

}  // namespace insphere::ipm
