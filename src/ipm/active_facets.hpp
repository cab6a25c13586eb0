#pragma once

#include "ipm/step.hpp"

namespace insphere::ipm {

/// Says which facets are near, and stands for the others in a step. Here all are near, and there are no others;
/// `FarFacets` is the kind that has some.
class ActiveFacets {
 public:
  ActiveFacets() = default;
  virtual ~ActiveFacets() = default;
  ActiveFacets(const ActiveFacets&) = delete;
  ActiveFacets& operator=(const ActiveFacets&) = delete;

  /// Sets normal . x - rhs for the near facets, and returns how far any other may be violated.
  virtual double measure(const Iterate& point, const NearFacets& near, Vector& values) {
    near.polytope.slack_at(point.x, values);
    return 0;
  }

  /// The primal step that is safe to take.
  virtual double limit(const Iterate& /*point*/, const Step& step) { return step.primal; }

  /// Whether no other facet approaches along the last direction faster than `allowance`.
  virtual bool is_open(const Iterate& /*point*/, double /*allowance*/) const { return true; }

  /// The best feasible point on the line of the last direction, if that is known.
  virtual std::optional<Values> best_on_line(const Iterate& /*point*/, const Step& /*step*/) const { return {}; }

  /// What the near set is changed by, once a step has been taken.
  struct Move {
    const Step& step;
    double taken;
    const Vector& weights;  ///< Of the matrix that the step came from.
    NewtonSystem& system;
    double residual_per_mu;  ///< The dual residual over mu, at the start.
    double residual_left;    ///< By all steps so far.
    Index steps;
  };

  /// Changes the near set of the iterate that a step has led to.
  virtual void follow(const Move& /*move*/, Iterate& /*point*/, NearFacets& /*near*/) {}

  virtual bool is_screened() const { return false; }

  /// As in `StepReport`.
  virtual Index violated() const { return 0; }
};

}  // namespace insphere::ipm
