#pragma once

#include "insphere/options.hpp"
#include "methods/sphere/findings.hpp"
#include "model/state.hpp"

namespace insphere::sphere {

/// Which LP is walked next. The papers' way is the user's LP, after a Phase I if the start is not interior. Ours adds
/// larger penalties, and the search for a ray.
class Itinerary {
 public:
  /// With `projects`, it first tries to stay within the equalities, and only then charges for them. `resumed` may be
  /// null.
  Itinerary(Lp& lp, const Options& options, bool projects, const State* resumed);

  /// In the user's variables.
  const Values& start() const { return x_; }
  bool is_over() const { return is_over_; }

  Stage stage(const Findings& findings) const;

  /// Where the walk through it begins.
  Values take_first_point(const Stage& stage);

  /// Goes on from a walk that has ended at this point of the user's.
  void advance(End end, const Values& x, Findings& findings);

  /// `point` is where the walk is.
  void save(State& state, const Values& point) const;

 private:
  Stage::Form first_form() const;
  bool choose_next_stage(End end, Findings& findings);

  Lp& lp_;
  const Options& options_;
  Values x_;
  std::shared_ptr<const Flat> flat_;
  Stage::Form form_ = Stage::Form::direct;
  Index attempt_ = 0;  // Which of the penalties.
  Values resumed_point_;
  bool seeks_point_ = false;  // For a ray that is known.
  bool is_over_ = false;
};

}  // namespace insphere::sphere
