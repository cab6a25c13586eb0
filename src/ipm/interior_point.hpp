#pragma once

#include "ipm/active_facets.hpp"
#include "ipm/stepper.hpp"
#include "ipm/termination.hpp"

namespace insphere::ipm {

/// The primal-dual interior-point method, on facets that are spread over the ranks.
class InteriorPoint final : public Stepper {
 public:
  /// The subproblem must last.
  InteriorPoint(const Subproblem& problem, const Start& start);
  /// Goes on from where the steps of `history` had come to.
  InteriorPoint(const Subproblem& problem, const Snapshot& snapshot, const History& history);

  const StepReport& report() const override { return report_; }
  const Values& x() const override { return point_.x; }
  const StepReport& step(double aim) override;
  Outcome outcome(Which which) override;
  Snapshot snapshot() override;

 private:
  struct Kept {
    Values x;
    Indices near;
    Vector multipliers;
    double error = kInfinity;
  };

  void begin(Vector slack);
  bool is_ray(double aim) const;
  void update(double taken);
  void measure();
  void offer(const Values& feasible, double objective);
  const StepReport& without_step(StepReport::Event event);

  const Subproblem& problem_;
  std::unique_ptr<NewtonSystem> system_ = newton_system_for(problem_);
  NearFacets near_{problem_.polytope.lp()};
  std::unique_ptr<ActiveFacets> active_;
  Iterate point_;
  Residuals residuals_;
  Directions directions_{problem_, near_, point_, residuals_, *system_};
  Step step_;
  StepReport report_;
  Index steps_ = 0;
  double residual_left_ = 1;
  double residual_per_mu_ = 0;
  Kept least_error_;
  Values incumbent_;
  double incumbent_objective_ = kInfinity;
};

}  // namespace insphere::ipm
