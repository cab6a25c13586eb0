#pragma once

#include "methods/sphere/recipe.hpp"
#include "polytope/region.hpp"

namespace insphere::sphere {

/// When a walk that has proved nothing ends.
class Stopping {
 public:
  Stopping(const Recipe& recipe, double tolerance) : on_objective_(recipe.stops_on_objective), tolerance_(tolerance) {}

  /// The papers' rule: an iteration has moved the point, or in SM-7-3 lowered the objective, by a small share of it.
  bool is_converged(const Values& before, const Values& after, double gain, double objective) const {
    return on_objective_ ? gain <= tolerance_ * objective : norm(plus(after, -1, before)) <= tolerance_ * norm(before);
  }

  /// Ours, for a method with multipliers. It may need a few idle iterations to sharpen its proof.
  bool is_out_of_patience(double gain, double objective) {
    constexpr int kPatience = 12;
    idle_ = gain > 0.01 * tolerance_ * objective ? 0 : idle_ + 1;
    return idle_ >= kPatience;
  }

  /// Every third idle iteration moves the cut all the same.
  bool may_hold_level() const { return idle_ % 3 != 2; }

 private:
  bool on_objective_;
  double tolerance_;
  int idle_ = 0;
};

}  // namespace insphere::sphere
