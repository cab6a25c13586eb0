// The outline that all sphere methods share, as in sections 1.2 and 1.3 of SM-5:
//
//   Initialisation   Find an interior point, by a Phase I that is itself a walk.        itinerary.hpp
//   Iteration r + 1  Cut at the best point, centre, and descend from the centre.        walk.hpp
//   Termination      Stop when an iteration changes little.                             stopping.hpp
//
// After each iteration we also try to prove something of the user's problem.            findings.hpp
#include "methods/sphere/sphere_method.hpp"

#include "methods/sphere/itinerary.hpp"
#include "methods/sphere/stopping.hpp"
#include "methods/sphere/walk.hpp"

namespace insphere::sphere {
namespace {

// A walk through one stage.
struct Leg {
  Leg(Itinerary& itinerary, const Findings& findings, const Recipe& recipe, const Options& options)
      : stage(itinerary.stage(findings)),
        walk({stage.region, options.plane_moves ? plane::Solver::moves : plane::Solver::exchange,
              [this] { return stage.region.comm().deadline().has_passed(); }},
             recipe, itinerary.take_first_point(stage)),
        stopping(stage, recipe, claim_tolerance(options.tolerance), stage.region.radius(walk.best())) {}

  Stage stage;
  Walk walk;
  Stopping stopping;
  bool has_begun = false;
};

class Driver final : public Method {
 public:
  Driver(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor)
      : lp_(lp),
        recipe_(std::move(recipe)),
        options_(options),
        monitor_(monitor),
        itinerary_(lp, options, recipe_.projects, monitor.resumed()),
        findings_(lp, claim_tolerance(options.tolerance), itinerary_.start(),
                  monitor.resumed() != nullptr ? monitor.resumed()->vector_or_none("ray", lp.columns()) : Values(),
                  !recipe_.repair.empty()) {}

  // A walk that was broken off at an answer goes on. No other follows it.
  std::optional<Answer> next(bool /*has_no_use*/) override {
    while (leg_ || !(findings_.is_proved() || monitor_.stop_reason() || itinerary_.is_over())) {
      if (!leg_) leg_ = std::make_unique<Leg>(itinerary_, findings_, recipe_, options_);
      if (const std::optional<End> end = iterate(*leg_)) {
        const Values x = leg_->stage.users_point(leg_->walk.best().x);
        leg_.reset();
        itinerary_.advance(*end, x, findings_);
      }
      if (findings_.take_news()) return answer();
    }
    return has_answered_ ? std::nullopt : answer();
  }

 private:
  // Iteration r + 1, from the best point of iteration r. Nothing if another is to follow.
  std::optional<End> iterate(Leg& leg) {
    // Within the equalities the objective may be constant, and their multipliers are then the whole proof.
    if (leg.stage.has_objective && leg.stage.cost_length == 0)
      return findings_.look_at(leg.stage, leg.walk.best().x, centering::Multipliers()).value_or(End::stalled);
    if (!may_continue(leg))
      return leg.stopping.is_unbounded_perhaps() && !options_.as_published ? End::astray : End::stalled;
    const Values before = leg.walk.best().x;
    const Progress progress = report(leg, centre_and_descend(leg));
    const Values& after = leg.walk.best().x;
    const std::optional<End> end = findings_.look_at(leg.stage, after, leg.walk.context().multipliers);
    leg.stopping.judge({before, after, progress}, findings_.has_multipliers());
    return end;
  }

  Progress centre_and_descend(Leg& leg) {
    if (leg.stage.form == Stage::Form::blown_up) return leg.walk.iterate_from_outside(leg.stage.length);
    leg.walk.context().accuracy = leg.stopping.accuracy();
    // Several starts are for the first iteration of all, and the first after Phase I.
    const bool follows_phase_one =
        !std::exchange(leg.has_begun, true) && leg.stage.form == Stage::Form::direct && monitor_.resumed() == nullptr;
    if (options_.starts > 1 && (monitor_.iterations() == 0 || follows_phase_one))
      return leg.walk.iterate_from_several(options_.starts);
    const bool seeks_multipliers = leg.stage.form != Stage::Form::cone && findings_.ray().empty();
    return seeks_multipliers && leg.stopping.needs_only_multipliers() ? leg.walk.centre_again() : leg.walk.iterate();
  }

  // An iteration that the deadline has cut short says nothing of the walk's end, and the monitor must hear of it.
  bool may_continue(const Leg& leg) {
    if (leg.stopping.is_met() && !lp_.comm().deadline().reason()) return false;
    return monitor_.may_continue([&](State& state) {
      itinerary_.save(state, leg.walk.best().x);
      state.vectors["ray"] = findings_.ray();
    });
  }

  Progress report(Leg& leg, Progress progress) {
    const Values& point = leg.walk.best().x;
    const auto& multipliers = leg.walk.context().multipliers;
    progress = to_progress(leg.stage, std::move(progress), point, multipliers);
    monitor_.report(progress, [&] {
      return multipliers ? to_answer(leg.stage, point, *multipliers) : blank_answer(lp_, progress.point);
    });
    return progress;
  }

  std::optional<Answer> answer() {
    has_answered_ = true;
    return findings_.best();
  }

  Lp& lp_;
  Recipe recipe_;
  const Options& options_;
  Monitor& monitor_;
  Itinerary itinerary_;
  Findings findings_;
  std::unique_ptr<Leg> leg_;
  bool has_answered_ = false;
};

}  // namespace

std::unique_ptr<Method> start(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor) {
  if (!options.centering.empty()) {
    recipe.light_centering.clear();
    recipe.centering = options.centering;
    recipe.before_repair.reset();
  }
  if (!options.descent.empty()) recipe.descent = options.descent;
  recipe.tolerances = changed(recipe.tolerances, options.tolerances);
  if (options.as_published) {
    recipe.repair.clear();
    recipe.projects = false;
  } else {
    recipe.centering = recipe.before_repair.value_or(recipe.centering);
    recipe.recentering = {"blown-up-sphere"};
  }
  return std::make_unique<Driver>(lp, std::move(recipe), options, monitor);
}

}  // namespace insphere::sphere
