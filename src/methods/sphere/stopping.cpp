#include "methods/sphere/stopping.hpp"

#include "certificate/noise.hpp"

namespace insphere::sphere {
namespace {

// A proof may need a few idle iterations to be sharpened.
constexpr int kPatience = 12;

// In an endless tube the cut never holds the ball down, and the walk may creep along it at a steady pace.
constexpr Index kLongestTube = 300;

}  // namespace

Stopping::Stopping(const Stage& stage, const Recipe& recipe, double tolerance, double radius)
    : stage_(stage),
      on_objective_(recipe.stops_on_objective),
      tolerance_(stage.has_objective ? tolerance : proof_tolerance(tolerance)),
      // An objective of zero has no size of its own, and is set against rounding in the first ball.
      least_scale_(kRounding / tolerance_ * stage.cost_length * radius + (stage.has_objective ? 0 : stage.length)),
      radius_(radius) {}

void Stopping::judge(const Step& step, bool has_multipliers) {
  const double before = std::exchange(radius_, step.progress.radius);
  largest_radius_ = std::max(largest_radius_, radius_);
  if (stage_.form == Stage::Form::blown_up) {
    // Outside the region the radius is negative, and is all that counts.
    is_met_ = !(radius_ - before > stage_.region.tolerances().repeat * std::abs(before));
    return;
  }
  const double scale = std::abs(step.progress.objective) + least_scale_;
  const Values& c = stage_.region.c();
  const double gain = (dot(c, step.from) - dot(c, step.to)) * stage_.cost_length;
  if (!has_multipliers) {
    // The papers' rule: the point has moved, or in SM-7-3 the objective has fallen, by a small share of itself.
    is_met_ =
        on_objective_ ? gain <= tolerance_ * scale : norm(plus(step.to, -1, step.from)) <= tolerance_ * norm(step.from);
    return;
  }
  if (!std::isnan(step.progress.bound)) gap_ = std::abs(step.progress.objective - step.progress.bound) / scale;
  idle_ = gain > 0.01 * tolerance_ * scale ? 0 : idle_ + 1;
  is_met_ = idle_ >= kPatience || (steps_++ > kLongestTube && is_unbounded_perhaps());
}

// A penalty makes the stage's costs longer than the user's, against which multipliers are judged.
double Stopping::accuracy() const {
  const double users_share = stage_.has_objective ? cost_length(stage_.lp()) / stage_.cost_length : 1;
  const double finest = 0.1 * tolerance_ * (stage_.has_objective ? std::min(0.1, users_share) : 1e-3);
  const double for_gap = gap_ < 3 * tolerance_ ? finest : std::max(finest, std::min(0.01 * gap_, 1e-3) * users_share);
  // At an optimum of zero the gap stays wide until the multipliers are right to rounding. The ball tells how near the
  // end is without them.
  const double shrinkage = largest_radius_ > 0 ? radius_ / largest_radius_ : 1;
  return std::min(for_gap, std::max(shrinkage * users_share, 0.1 * kRounding));
}

}  // namespace insphere::sphere
