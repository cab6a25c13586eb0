#pragma once

#include "methods/sphere/stage.hpp"

namespace insphere::sphere {

/// Why a walk through a stage is over.
enum class End {
  stalled,   ///< It has nothing more to give.
  interior,  ///< Phase I has reached the inside of the polytope.
  astray,    ///< The objective seems to fall without end.
};

/// What the walks have shown of the user's problem. The papers have no such part: they prove nothing.
class Findings {
 public:
  /// The first answer is the start.
  Findings(Lp& lp, double tolerance, const Values& start, Values ray, bool expects_multipliers);

  /// Tries each proof that an iteration's point and multipliers can give. Nothing if the walk is to go on.
  std::optional<End> look_at(const Stage& stage, const Values& point,
                             const std::optional<centering::Multipliers>& multipliers);

  /// A point without multipliers may be the best so far, or complete a proof of unboundedness.
  void consider(const Values& x);

  /// The last answer that holds, or else the best point.
  const Answer& best() const { return best_; }
  bool is_proved() const { return best_.verdict.holds(); }
  bool is_feasible() const { return !(best_.verdict.primal_violation > tolerance_); }

  /// Whether an answer has come to hold since the last call.
  bool take_news() { return std::exchange(has_news_, false); }

  /// Empty until one is certified.
  const Values& ray() const { return ray_; }

  /// Whether the centring is of a kind that gives multipliers.
  bool has_multipliers() const { return has_multipliers_; }

 private:
  bool try_ray(const Values& direction);
  void consider(const Stage& stage, const Values& point, const centering::Multipliers& multipliers);
  void keep_if_better(Answer answer);

  Lp& lp_;
  double tolerance_;
  Answer best_;
  Values ray_;
  bool has_multipliers_;
  bool has_news_ = false;
};

}  // namespace insphere::sphere
