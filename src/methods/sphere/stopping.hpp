#pragma once

#include "methods/sphere/recipe.hpp"
#include "methods/sphere/stage.hpp"

namespace insphere::sphere {

/// How near a walk is to its end, and when it has got there. Objectives are in the units of the stage's costs.
class Stopping {
 public:
  /// An iteration, as the rules see it.
  struct Step {
    const Values& from;
    const Values& to;
    const Progress& progress;  ///< Its bound is `kUnknown` if it gave no multipliers.
  };

  /// `radius` is that of the walk's first ball.
  Stopping(const Stage& stage, const Recipe& recipe, double tolerance, double radius);

  /// By the papers' rule, or by ours if the centring is of a kind that gives multipliers.
  void judge(const Step& step, bool has_multipliers);
  bool is_met() const { return is_met_; }

  /// Whether the objective has had no bound yet.
  bool is_unbounded_perhaps() const { return stage_.has_objective && gap_ == kInfinity; }

  /// Wanted of the next multipliers, relative to the stage's costs.
  double accuracy() const;

  /// Whether the gap is closed, so that the cut should stay still while the multipliers are made more exact. Every
  /// third idle iteration moves it all the same.
  bool needs_only_multipliers() const { return gap_ < 0.1 * tolerance_ && idle_ % 3 != 2; }

 private:
  const Stage& stage_;
  bool on_objective_;
  double tolerance_;
  double least_scale_;
  double radius_;  // Of the last centre.
  double largest_radius_ = 0;
  double gap_ = kInfinity;
  Index steps_ = 0;
  int idle_ = 0;
  bool is_met_ = false;
};

}  // namespace insphere::sphere
