#include "methods/first_order/route.hpp"

#include "certificate/noise.hpp"

namespace insphere::first_order {
namespace {

double work_of_passes(const Lp& lp, double passes, const Settings& settings) {
  return passes * settings.work_per_entry * static_cast<double>(lp.rows()) * static_cast<double>(lp.columns());
}

double most_work(const Lp& lp, const Allowance& allowance, const Settings& settings) {
  const double passes =
      !allowance.dense_fits ? settings.passes_without_dense : (allowance.is_asked_for ? settings.passes_on_request : 0);
  return std::max(settings.most_waste * allowance.dense_work, work_of_passes(lp, passes, settings));
}

}  // namespace

std::unique_ptr<Route> Route::start(Lp& lp, const Options& options, Monitor& monitor, const Allowance& allowance,
                                    Settings settings) {
  if (most_work(lp, allowance, settings) < work_of_passes(lp, settings.usual_passes, settings)) return nullptr;
  if (monitor.resumed() != nullptr || (allowance.is_asked_for && !allowance.dense_fits)) settings.least_stable_rank = 0;
  auto route = std::make_unique<Route>(lp, options, monitor, allowance, settings);
  return route->steps_.is_even() ? std::move(route) : nullptr;
}

Route::Route(Lp& lp, const Options& options, Monitor& monitor, const Allowance& allowance, const Settings& settings)
    : lp_(lp),
      options_(options),
      monitor_(monitor),
      room_(allowance.room),
      settings_(settings),
      steps_(lp, options.start, allowance.room, settings_),
      most_work_(most_work(lp, allowance, settings)),
      finishing_work_(settings.finishing_share * most_work_) {
  if (const State* state = monitor.resumed()) steps_.load(*state);
  monitor.forget_checkpoint();
}

bool Route::may_continue() {
  return monitor_.may_continue([&](State& state) { steps_.save(state); });
}

// An answer with no point says that the steps have come to nothing.
std::optional<Answer> Route::search() {
  while (!has_ended_ && may_continue()) {
    std::optional<Outlook> outlook;
    if (steps_.iterate()) outlook.emplace(steps_, settings_);
    report();
    const Move move = outlook ? choose(*outlook) : Move::step;
    has_ended_ = move == Move::give_up || move == Move::abandon;
    if (steps_.imbalance() <= claim_tolerance(options_.tolerance) && (move != Move::finish || !has_offered_)) {
      if (Answer answer = steps_.frame().answer_at(steps_.point()); holds(answer)) return answer;
    }
    if (move == Move::abandon) return Answer();
    if (move != Move::finish) continue;
    steps_.release();
    next_finish_ = 2 * steps_.count();
    Finished found = finish(steps_, *outlook, finishing_work_, settings_);
    const bool is_proved = found.answer && holds(*found.answer);
    has_ended_ = is_proved || found.is_hopeless;
    if (is_proved) return std::move(found.answer);
  }
  return std::nullopt;
}

std::optional<Answer> Route::next(bool /*has_no_use*/) {
  std::optional<Answer> found;
  if (!unless_stopped([&] { found = search(); })) may_continue();
  if (found && found->verdict.holds()) return found;
  has_ended_ = true;
  if (std::exchange(has_offered_, true)) return std::nullopt;
  if (found) return found;
  Answer last = steps_.frame().answer_at(steps_.point());
  monitor_.keep([&](State& state) { steps_.save(state); }, [&] { return last; });
  last.verdict = check(lp_, last, Status::optimal, claim_tolerance(options_.tolerance));
  if (last.verdict.holds()) last.verdict.faults.emplace_back("the rows may contradict each other by a hair");
  return last;
}

bool Route::holds(Answer& answer) {
  if (options_.vertex == "off" && !options_.ranges) answer.row_status.clear(), answer.col_status.clear();
  const double tolerance = options_.tolerance;
  const bool is_proved = certify(lp_, answer, Status::optimal, claim_tolerance(tolerance)) &&
                         (tolerance >= settings_.loose_tolerance ||
                          check_feasible(lp_, answer.x, settings_.feasibility_share * tolerance).holds());
  has_offered_ = has_offered_ || is_proved;
  return is_proved;
}

Route::Move Route::choose(const Outlook& outlook) {
  const double pace = steps_.pace();
  const double gain = std::log(std::exchange(last_pace_, pace) / pace);
  const double pace_at_the_end =
      pace * work_of_passes(lp_, static_cast<double>(steps_.count()), settings_) / most_work_;
  const bool is_hopeless = !std::isfinite(pace) ||
                           (steps_.count() >= settings_.steps_on_trust && pace_at_the_end > settings_.pace_for_finish);
  const bool is_last = steps_.work() > most_work_;

  const double finish_work = outlook.work_on_factors + outlook.work_on_doubts;
  const double round = steps_.work_of_round();
  const bool may_finish =
      !is_hopeless && steps_.count() >= next_finish_ && outlook.doubles <= room_ && finish_work < finishing_work_;
  // A round about halves the work on the doubts. And if the steps go on gaining as they have, they need no finish.
  const double rounds_left = gain > 0 ? std::max(1.0, std::log(pace / options_.tolerance) / gain) : kInfinity;
  // While rank 0 pivots, all other ranks wait.
  const double sharing = std::clamp(steps_.work_of_pass() / settings_.work_of_message, 1.0,
                                    lp_.comm().size() * (kernels::on_gpu() ? settings_.ranks_per_gpu : 1));
  const bool is_ripe =
      !outlook.is_too_early && round >= (outlook.work_on_doubts + (sharing - 1) * outlook.work_on_pivots) / 2;
  const bool steps_pay = !is_ripe || (!has_offered_ && postponed_ + rounds_left * round < finish_work);
  if (is_ripe && steps_pay) postponed_ += round;
  Move move = is_hopeless ? Move::abandon : (is_last ? Move::give_up : Move::step);
  if (may_finish && (is_last || !steps_pay)) move = Move::finish;
  return static_cast<Move>(lp_.comm().broadcast(static_cast<double>(move)));
}

void Route::report() {
  Progress progress;
  std::tie(progress.objective, progress.bound) = steps_.frame().objectives_at(steps_.point());
  progress.near_rows = steps_.active_rows();
  progress.centering = "halpern-pdhg";
  progress.center = progress.point = steps_.frame().x_at(steps_.point());
  monitor_.report(std::move(progress), [&] { return steps_.frame().answer_at(steps_.point()); });
}

}  // namespace insphere::first_order
