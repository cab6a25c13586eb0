#include "methods/rounded/driver.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"
#include "ipm/far_facets.hpp"
#include "ipm/interior_point.hpp"
#include "ipm/on_root.hpp"
#include "ipm/polish.hpp"
#include "ipm/proofs.hpp"
#include "kernels/device.hpp"
#include "kernels/vectors.hpp"
#include "methods/rounded/margin.hpp"
#include "methods/rounded/rescue.hpp"
#include "polytope/scaling.hpp"

namespace insphere::rounded {
namespace {

using ipm::Mode;
using ipm::Stop;
using Which = ipm::Stepper::Which;

Lp& scaled(Lp& lp) {
  if (!lp.has_column_scale()) lp.set_column_scale(choose_column_scale(lp));
  kernels::reserve_for_short_arrays(ipm::FarFacets::most_near(lp.columns()));
  return lp;
}

}  // namespace

Driver::Driver(Lp& lp, const Options& options, Monitor& monitor, const ipm::Settings& settings)
    : lp_(scaled(lp)),
      options_(options),
      monitor_(monitor),
      settings_(settings),
      equalities_(lp),
      may_screen_(!kernels::on_gpu()) {  // There a pass over the list costs less than making a shorter one.
  const double tolerance = proof_tolerance(options.tolerance);
  if (std::optional<Answer> proof = equalities_.contradiction(settings.feasibility_share * tolerance)) {
    if (certify(lp, *proof, Status::infeasible, tolerance)) best_ = std::move(*proof);
    if (best_.verdict.holds()) return;
  }
  rows_ = std::make_unique<WorkingSet>(lp, equalities_, settings_);
  if (const State* state = monitor.resumed()) {
    rows_->load(*state);
    mode_ = static_cast<Mode>(std::clamp<Index>(state->count("mode"), 0, static_cast<Index>(Mode::homogeneous)));
    ray_ = state->vector_or_none("ray", lp.columns());
    seeks_ray_ = state->vectors.count("seeks_ray") > 0;
    begin_round({}, state);
    monitor.forget_checkpoint();
    return;
  }
  guess();
  begin_round();
}

void Driver::guess() {
  for (const std::unique_ptr<Guess>& kind : guesses_for(options_)) {
    while (const std::optional<Estimate> estimate = kind->next(*rows_)) {
      monitor_.note(estimate->x);
      lp_.comm().deadline().check();
      if (!rows_->centre_on(*estimate)) break;
    }
  }
}

std::optional<Answer> Driver::next(bool has_no_use) {
  if (!round_) return best_.verdict.holds() ? std::optional(std::exchange(best_, {})) : std::nullopt;
  check_.only_refines = has_offered_ && !has_no_use;
  if (!has_offered_) run_round();
  for (;;) {
    const Remedy remedy = diagnose(check_);
    if (remedy == Remedy::accept) {
      check_.is_proved = false;
      has_offered_ = true;
      return std::exchange(best_, {});
    }
    if (remedy == Remedy::give_up) {
      round_.reset();
      return has_offered_ ? std::nullopt : std::optional(std::exchange(best_, {}));
    }
    apply(remedy);
  }
}

void Driver::begin_round(ipm::Start start, const State* resumed) {
  round_.reset();
  ipm::Subproblem problem = rows_->pose(mode_, !ray_.empty(), options_.tolerance);
  Round& round = round_.emplace(Round{seeks_ray_ ? margin_problem(problem) : std::move(problem)});
  round.problem.may_screen = may_screen_ && !seeks_ray_;
  round.goal.tolerance = round.problem.tolerance;
  round.goal.jam_share = mode_ == Mode::homogeneous ? settings_.self_dual_jam_share : settings_.jam_share;
  rows_->set_goal(round.goal);
  if (seeks_ray_) round.goal.roughness = settings_.roughness;
  if (start.x.empty() && mode_ == Mode::near_set && !seeks_ray_) start.x = rows_->reference();
  if (resumed != nullptr) {  // A checkpoint's iterate comes back spread over the ranks.
    round.history.residual_left = resumed->vector("remaining", resumed->count("steps"));
    round.stepper = std::make_unique<ipm::InteriorPoint>(round.problem, ipm::Snapshot::load(*resumed, lp_.columns()),
                                                         round.history);
  } else if (ipm::is_worth_gathering(round.problem, options_)) {
    round.stepper = ipm::step_on_root(round.problem, std::move(start));
  } else {
    round.stepper = std::make_unique<ipm::InteriorPoint>(round.problem, start);
  }
  round.report = round.stepper->report();
  round.history.note_start(round.report);
}

Stop Driver::iterate() {
  Round& round = *round_;
  for (;;) {
    const Stop stop = ipm::judge(round.report, round.history, round.goal, settings_);
    if (stop != Stop::go_on) return stop;
    if (!monitor_.may_continue([&](State& state) { save(state); })) return Stop::limit;
    round.report = round.stepper->step(round.goal.aim);
    if (round.report.event != ipm::StepReport::Event::moved) continue;
    round.history.note_step(round.report, settings_);
    report_progress();
  }
}

void Driver::report_progress() {
  Round& round = *round_;
  Progress progress;
  if (!seeks_ray_) progress.objective = round.report.objective, progress.bound = round.report.bound;
  progress.radius = round.report.radius;
  progress.near_rows = round.report.near_facets;
  progress.centering = round.problem.mode == Mode::homogeneous ? "homogeneous-newton" : "newton";
  if (!seeks_ray_ && !std::isnan(round.report.descent)) progress.descents.emplace_back("path", round.report.descent);
  progress.center = progress.point = round.stepper->x();
  monitor_.report(std::move(progress), [&] { return answer_at(round.stepper->outcome(Which::present)); });
}

Check Driver::run_round() {
  const Stop stop = iterate();
  Round& round = *round_;
  const bool is_present = stop == Stop::converged || stop == Stop::infeasible;
  round.outcome = round.stepper->outcome(is_present ? Which::present : Which::least_error);
  if (stop != Stop::limit) monitor_.keep([&](State& state) { save(state); }, [&] { return answer_at(round.outcome); });
  Check check{stop, round.problem.mode};
  check.only_refines = check_.only_refines;
  check.has_pivoted = check_.has_pivoted;
  check.has_pivoted_long = check_.has_pivoted_long;
  check.is_small = lp_.columns() <= settings_.small_columns;
  check.is_screened = round.report.is_screened;
  check.may_crowd = rows_->may_crowd();
  check.is_factored = lp_.avoids_squares();
  if (seeks_ray_ && stop != Stop::limit) {
    examine_margin(check);
  } else if (stop == Stop::infeasible) {
    Answer proof = ipm::farkas_answer(round.problem, round.outcome);
    if (certify(lp_, proof, Status::infeasible, proof_tolerance(round.problem.tolerance))) best_ = std::move(proof);
    check.can_tighten = true;
  } else if (stop == Stop::ray) {
    examine_ray(check);
  } else if (stop != Stop::crowded) {
    examine_point(check);
  }
  check.is_proved = best_.verdict.holds();
  return check_ = check;
}

void Driver::examine_ray(Check& check) {
  Round& round = *round_;
  Values ray = round.outcome.ray;
  if (best_.x.empty()) best_ = blank_answer(lp_, round.outcome.x);
  check.has_new_ray = !rows_->blocks(ray) && certify_ray(lp_, ray, proof_tolerance(options_.tolerance));
  if (check.has_new_ray) {
    round.outcome.ray = std::move(ray);
    return;
  }
  round.entering = rows_->entering_along(round.outcome.ray, round.outcome.x);
  check.lacks_rows = lp_.comm().any(!round.entering.empty());
  check.can_tighten = round.goal.aim > kRounding;
}

// Without a ray, the round counts as one that has stalled.
void Driver::examine_margin(Check& check) {
  ipm::Outcome& outcome = round_->outcome;
  const bool has_converged = check.stop == Stop::converged;
  const bool is_close = std::exchange(outcome.error, kInfinity) < settings_.close_error || has_converged;
  outcome.ray = direction_to(outcome.x, equalities_);
  if (is_close && dot(lp_.c(), outcome.ray) < 0) examine_ray(check);
  check.stop = check.has_new_ray || check.lacks_rows ? Stop::ray : Stop::stalled;
  check.can_tighten = check.can_tighten && has_converged;  // The sides of a range need more than a rough solve.
  if (!check.has_new_ray) return;
  ray_ = outcome.ray;
  consider(blank_answer(lp_, point_along(ray_, rows_->pose(mode_, true, options_.tolerance))), false);
}

void Driver::examine_point(Check& check) {
  const ipm::Outcome& outcome = round_->outcome;
  check.is_close =
      check.stop == Stop::converged || (check.stop == Stop::stalled && outcome.error < settings_.close_error);
  // Factors that leave out some of A lead to a point that neither more steps nor polishing would mend.
  const bool is_exact = !lp_.factors() || lp_.factors()->is_exact;
  check.can_tighten = check.stop == Stop::converged && outcome.error > 0 && is_exact;
  check.lacks_rows = rows_->is_provisional() && (!check.is_close || ray_.empty());
  if (check.is_close && check.lacks_rows) return;
  check.may_have_ray =
      !check.is_close && ray_.empty() && !lp_.has_soft_rows() && round_->report.objective < round_->report.bound;
  if (diagnose(check) == Remedy::find_ray) return;
  check.lacks_rows = check.lacks_rows || rows_->contradicts(outcome.x);
  if (check.is_close && check.lacks_rows && !ray_.empty()) return;
  // A point that the list has misled is no answer, whatever noise is dropped from it.
  const bool may_be_optimal = check.is_close && !check.lacks_rows;
  const Verdict verdict = consider(answer_at(outcome), may_be_optimal);
  const double tolerance = claim_tolerance(options_.tolerance);
  // Polishing works against A itself, so it also mends what the factors leave out.
  check.can_polish = may_be_optimal && is_exact && ray_.empty() && verdict.primal_violation <= tolerance &&
                     verdict.dual_violation > (lp_.factors() ? 0 : tolerance);
  if (check.stop != Stop::converged && !verdict.holds() && !outcome.incumbent.empty())
    consider(answer_at({outcome.incumbent, outcome.near, outcome.multipliers, 0, {}, {}}), false);
  check.left_screen = check.is_screened && !best_.verdict.holds() && is_outside_list(outcome);
}

Answer Driver::answer_at(const ipm::Outcome& outcome) const {
  return ipm::optimum_answer(round_->problem, outcome, rows_->fixed_multipliers());
}

// Checks an answer on all rows, and keeps it if it is the best so far.
Verdict Driver::consider(Answer answer, bool drops_noise) {
  answer.ray = ray_;
  const Status claim = ray_.empty() ? Status::optimal : Status::unbounded;
  const double tolerance = claim_tolerance(options_.tolerance);
  if (drops_noise) {
    certify(lp_, answer, claim, tolerance);
  } else {
    answer.verdict = check(lp_, answer, claim, tolerance);
  }
  if (answer.verdict.holds() && is_adrift(answer.x) && !is_accurate(lp_, answer, options_.tolerance)) {
    answer.x.assign(lp_.columns(), 0);  // The point tells nothing, and must not be reported either.
    answer.verdict = check(lp_, answer, claim, tolerance);
  }
  Verdict verdict = answer.verdict;
  keep_if_better(std::move(answer));
  return verdict;
}

void Driver::keep_if_better(Answer answer) {
  if (answer.x.empty()) return;
  if (answer.verdict.holds() ||
      (!best_.verdict.holds() && is_no_worse_point(answer.verdict, best_.verdict, options_.tolerance)))
    best_ = std::move(answer);
}

bool Driver::is_adrift(const Values& x) {
  double reach = 0;
  for (const Facet& facet : round_->problem.polytope.facets()) reach = std::max(reach, std::abs(facet.rhs));
  const Values norms = lp_.norms_of(equalities_.rows()).second;
  for (Index k = 0; k < length(norms); ++k) {
    if (norms[k] > 0) reach = std::max(reach, std::abs(lp_.row(equalities_.rows()[k]).lower) / norms[k]);
  }
  for (Index j = 0; j < lp_.columns(); ++j) {
    if (lp_.col_lower()[j] == lp_.col_upper()[j]) reach = std::max(reach, std::abs(x[j]) / lp_.column_scale()[j]);
  }
  reach = lp_.comm().max(reach);
  return reach > 0 && ipm::scaled_norm(lp_, x) > settings_.adrift * reach;
}

// Whether the point violates a listed facet that is not near.
bool Driver::is_outside_list(const ipm::Outcome& outcome) const {
  const Polytope& polytope = round_->problem.polytope;
  Vector slack;
  polytope.slack_at(outcome.x, slack);
  Indices near;
  for (const Facet& facet : outcome.near) near.push_back(polytope.place_of(facet.id));
  kernels::scatter(slack, kernels::Buffer<Index>(near), 0.0);
  return polytope.radius(slack).value < -options_.tolerance * ipm::scaled_norm(lp_, outcome.x);
}

Check Driver::apply(Remedy remedy) {
  ++lp_.meter().remedies[name_of(remedy)];
  if (remedy == Remedy::polish) {
    polish();
  } else if (remedy == Remedy::pivot || remedy == Remedy::pivot_long) {
    (remedy == Remedy::pivot ? check_.has_pivoted : check_.has_pivoted_long) = true;
    pivot(remedy == Remedy::pivot ? settings_.short_pivoting : settings_.long_pivoting);
  } else {
    remedy == Remedy::tighten ? tighten() : step_again(remedy);
    return run_round();
  }
  check_.is_proved = best_.verdict.holds();
  if (monitor_.stop_reason()) check_.stop = Stop::limit;
  return check_;
}

void Driver::polish() {
  check_.can_polish = false;
  consider(ipm::polished_answer(round_->problem, round_->outcome, rows_->fixed_multipliers()), true);
}

void Driver::pivot(double work) {
  const Answer start = closest_error_ < round_->outcome.error ? closest_ : answer_at(round_->outcome);
  const Monitor::Saver saver = [&](State& state) { save(state); };
  if (!unless_stopped([&] { keep_if_better(rescue(lp_, start, work, options_, settings_, monitor_, saver)); }))
    monitor_.may_continue(saver);
}

void Driver::step_again(Remedy remedy) {
  if ((remedy == Remedy::all_rows || remedy == Remedy::self_dual) && round_->outcome.error < closest_error_) {
    closest_ = answer_at(round_->outcome);
    closest_error_ = round_->outcome.error;
  }
  const ipm::Outcome outcome = std::move(round_->outcome);
  const Indices entering = std::move(round_->entering);
  round_.reset();
  ipm::Start start;
  const bool goes_on = remedy == Remedy::add_rows && mode_ == Mode::near_set && (outcome.ray.empty() || seeks_ray_);
  seeks_ray_ = remedy == Remedy::find_ray || (seeks_ray_ && remedy == Remedy::add_rows);
  if (remedy == Remedy::find_point) ray_ = outcome.ray;
  if (remedy == Remedy::add_rows && outcome.ray.empty()) rows_->enlarge_around(outcome.x, outcome.near);
  if (goes_on && (seeks_ray_ || rows_->reference() == outcome.x)) start = outcome.as_start();
  if (remedy == Remedy::add_rows && !outcome.ray.empty()) rows_->enlarge_by(entering);
  if (remedy == Remedy::watch_all) may_screen_ = false;
  if (remedy == Remedy::aggregate) rows_->crowd(), guess();
  if (remedy == Remedy::all_rows) mode_ = Mode::all_facets, rows_->shrink_to(outcome.near);
  if (remedy == Remedy::self_dual) mode_ = Mode::homogeneous;
  begin_round(std::move(start));
}

// What the last report seemed to show is withdrawn, so that the steps go on.
void Driver::tighten() {
  Round& round = *round_;
  const Stop stop = ipm::judge(round.report, round.history, round.goal, settings_);
  if (stop == Stop::infeasible) round.report.looks_infeasible = false;
  if (stop == Stop::ray) round.goal.aim *= settings_.tightening;
  if (stop == Stop::converged) round.goal.aim = settings_.tightening * std::min(round.goal.aim, round.report.error);
  round.goal.roughness = 0;
  round.report.event = ipm::StepReport::Event::moved;
}

void Driver::save(State& state) {
  rows_->save(state);
  round_->stepper->snapshot().save(state);
  state.set("mode", static_cast<Index>(mode_));
  state.set("steps", round_->history.steps());
  state.vectors["remaining"] = round_->history.residual_left;
  state.vectors["ray"] = ray_;
  if (seeks_ray_) state.set("seeks_ray", Index{1});
}

}  // namespace insphere::rounded
