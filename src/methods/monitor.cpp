#include "methods/monitor.hpp"

#include "model/stopwatch.hpp"

namespace insphere {
namespace {

Values character_codes(const std::string& text) { return {text.begin(), text.end()}; }

}  // namespace

Monitor::Monitor(Lp& lp, const Options& options, Checkpoints checkpoints, double began, Translation translation)
    : lp_(lp),
      options_(options),
      checkpoints_(std::move(checkpoints)),
      translation_(std::move(translation)),
      began_(began),
      saved_at_(began),
      iterations_(translation_.iterations) {
  translates_points_ = translation_.point && lp.comm().any(options.progress && options.progress_points);
  if (checkpoints_.save || checkpoints_.load) fingerprint_ = lp.fingerprint(!checkpoints_.is_of_dense_form);
  if (checkpoints_.load) resumed_ = checkpoints_.load(lp.first_row(), lp.local_rows());
  if (!resumed_) return;
  lp.comm().agree([&] {
    if (resumed_->vector("problem", 3) != identity())
      throw input_error("the checkpoint belongs to a different problem");
    const Values& method = resumed_->vectors["method"];
    if (method != character_codes(options.method)) {
      throw input_error("the checkpoint was made by method {}, not {}", std::string(method.begin(), method.end()),
                        options.method);
    }
  });
  iterations_ = resumed_at_ = saved_iterations_ = resumed_->count("iterations");
}

Values Monitor::identity() const {
  return {static_cast<double>(lp_.rows()), static_cast<double>(lp_.columns()), static_cast<double>(fingerprint_)};
}

State Monitor::state_from(const Saver& saver) const {
  State state;
  state.vectors["problem"] = identity();
  state.vectors["method"] = character_codes(options_.method);
  state.set("iterations", iterations_);
  if (!checkpoints_.names_no_rewrite) state.set("rewrites", length(translation_.notes));
  if (!checkpoints_.is_of_dense_form) state.set("may_be_sparse", Index{1});
  saver(state);
  for (const StandIn* stand_in : stand_ins_) stand_in->save(state);
  return state;
}

void Monitor::save(const State& state) {
  checkpoints_.save(state);
  saved_at_ = now();
  saved_iterations_ = iterations_;
  kept_.reset();
}

bool Monitor::may_continue(const Saver& saver) {
  const bool is_due = lp_.comm().deadline().vote(now() - saved_at_ >= checkpoints_.every_seconds);
  if (iterations_ >= options_.max_iterations) stop_reason_ = Status::iteration_limit;
  if (lp_.comm().deadline().reason()) stop_reason_ = lp_.comm().deadline().reason();
  if (checkpoints_.save && (stop_reason_ || (is_due && iterations_ > saved_iterations_))) save(state_from(saver));
  return !stop_reason_;
}

void Monitor::keep(const Saver& saver, const std::function<Answer()>& multipliers) {
  if (checkpoints_.save && !stop_reason_) kept_ = state_from(saver);
  if (translation_.is_dual) latest_ = lifted(multipliers());
}

void Monitor::note(const Values& x) {
  if (translation_.is_dual) return;
  latest_.x = x;
  for (const StandIn* stand_in : stand_ins_) {
    if (stand_in->point) latest_.x = stand_in->point(latest_.x);
  }
}

Answer Monitor::wind_up() {
  if (kept_) save(*kept_);
  if (lp_.comm().any(!latest_.y.empty())) return std::move(latest_);
  const bool has_point = !latest_.x.empty() && all_finite(latest_.x);
  return unchecked_answer(lp_, has_point ? latest_.x : options_.start);
}

Answer Monitor::lifted(Answer answer) const {
  for (const StandIn* stand_in : stand_ins_) {
    if (stand_in->point) answer.x = stand_in->point(answer.x);
    if (stand_in->multipliers) answer.y = stand_in->multipliers(answer.y);
  }
  answer.z.assign(lp_.columns(), 0);
  return answer;
}

void Monitor::report(Progress progress, const std::function<Answer()>& multipliers) {
  progress.iteration = ++iterations_;
  Answer answer = translates_points_ && translation_.is_dual ? lifted(multipliers()) : Answer();
  for (const StandIn* stand_in : stand_ins_) {
    if (stand_in->point)
      progress.center = stand_in->point(progress.center), progress.point = stand_in->point(progress.point);
  }
  if (!translation_.is_dual) latest_.x = progress.point;
  if (translation_.point) {
    if (answer.x.empty()) answer.x = progress.point;
    const bool has_own_center = translates_points_ && !translation_.is_dual && progress.center != progress.point;
    progress.point = translates_points_ ? translation_.point(answer) : Values();
    progress.center = has_own_center ? translation_.point({progress.center, {}, {}, {}, {}}) : progress.point;
  }
  if (!options_.progress) return;
  if (translation_.is_dual) std::swap(progress.objective, progress.bound);
  progress.rewrites = translation_.notes;
  progress.seconds = now() - began_;
  progress.gap = relative_gap(progress.objective, progress.bound);
  progress.objective = lp_.to_user(progress.objective);
  progress.bound = lp_.to_user(progress.bound);
  for (auto* parts : {&progress.centerings, &progress.descents}) {
    if (translation_.is_dual) parts->clear();
    for (auto& part : *parts) part.second = lp_.to_user(part.second);
  }
  if (!options_.progress(progress)) lp_.comm().deadline().interrupt();
}

}  // namespace insphere
