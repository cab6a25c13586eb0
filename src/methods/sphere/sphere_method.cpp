#include "methods/sphere/sphere_method.hpp"

#include "certificate/noise.hpp"
#include "methods/sphere/stage.hpp"
#include "methods/sphere/stopping.hpp"
#include "methods/sphere/walk.hpp"

namespace insphere::sphere {
namespace {

using Form = Stage::Form;

// Penalties are multiples of |c|. The smallest that works keeps the most digits, so they are tried in rising order.
// Infinity drops c, and shows whether the problem is feasible at all.
constexpr std::array<double, 5> kPenalties{10, 1e3, kInfinity, 1e5, 1e7};
constexpr Index kFeasibility = 2;

// In an endless tube the cut never holds the ball down, and the walk may creep along it at a steady pace.
constexpr Index kLongestTube = 300;

// How a walk ends, or with `proved` is broken off.
enum class End { proved, stalled, interior, astray };

class Driver final : public Method {
 public:
  Driver(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor)
      : lp_(lp), recipe_(std::move(recipe)), options_(options), monitor_(monitor) {
    x_ = options.start.empty() ? default_start(lp) : options.start;
    if (const State* state = monitor.resumed()) {
      x_ = state->vector("x", lp.columns());
      form_ = static_cast<Form>(std::clamp<Index>(state->count("form"), 0, static_cast<Index>(Form::cone)));
      attempt_ = std::clamp<Index>(state->count("attempt"), 0, length(kPenalties) - 1);
      resumed_point_ = state->vector("point", lp.columns() + (form_ == Form::direct ? 0 : 1));
      ray_ = state->vector_or_none("ray", lp.columns());
    } else {
      form_ = first_form();
    }
  }

  std::optional<Answer> next(bool /*has_no_use*/) override {
    const bool is_first = best_.x.empty();
    if (is_first) {
      best_ = blank_answer(lp_, x_);
      best_.verdict = check(lp_, best_, Status::optimal, tolerance_);
    }
    is_proved_ = false;
    // A walk that was broken off at an answer goes on. No other follows it.
    while (leg_ || (!best_.verdict.holds() && !monitor_.stop_reason() && has_next_stage_)) {
      if (!leg_) begin_leg();
      const End end = walk(*leg_);
      if (end == End::proved) break;
      leg_.reset();
      has_next_stage_ = choose_next_stage(end);
    }
    return is_first || is_proved_ ? std::optional(best_) : std::nullopt;
  }

 private:
  // A walk through one stage.
  struct Leg {
    Stage stage;
    std::optional<Walk> walk{};
    std::optional<Stopping> stopping{};
    double tolerance = 0;
    double least_scale = 0;
    double gap = kInfinity;
    Index step = 0;
    bool is_over = false;
  };

  double penalty() const {
    if (form_ == Form::cone) return kPenalties.at(attempt_ == kFeasibility ? attempt_ + 1 : attempt_);
    return ray_.empty() ? kPenalties.at(attempt_) : kInfinity;
  }

  bool has_objective() const { return form_ == Form::direct || (form_ == Form::penalty && penalty() < kInfinity); }

  // False if none is left.
  bool choose_next_stage(End end) {
    const Form last = form_;
    form_ = end == End::interior ? Form::direct : Form::penalty;
    if (end == End::interior) return true;
    if (!ray_.empty() && !std::exchange(seeks_point_, true)) {
      consider_point(x_);
      return true;
    }
    if (end == End::astray && ray_.empty()) {
      form_ = Form::cone;
      return true;
    }
    if (last == Form::direct) return false;
    if (last == Form::artificial) return options_.phase_one != "artificial";
    // Without multipliers, a feasible point is the only sign that the penalty was large enough.
    const bool may_be_too_small = last == Form::cone || gives_proofs_ || best_.verdict.primal_violation > tolerance_;
    return may_be_too_small && ray_.empty() && ++attempt_ < length(kPenalties);
  }

  Form first_form() const {
    const Stage direct = make_stage(lp_, Form::direct, x_, 0);
    if (direct.region.radius(direct.region.at(x_)) > 0) return Form::direct;
    if (options_.phase_one != "auto") return options_.phase_one == "penalty" ? Form::penalty : Form::artificial;
    bool has_equality = !lp_.local_equalities().empty();
    for (Index j = 0; j < lp_.columns(); ++j) has_equality = has_equality || lp_.col_lower()[j] == lp_.col_upper()[j];
    return lp_.comm().any(has_equality) ? Form::penalty : Form::artificial;
  }

  void begin_leg() {
    leg_.reset(new Leg{make_stage(lp_, form_, x_, penalty())});  // NOLINT(modernize-make-unique): a stage cannot move
    Stage& stage = leg_->stage;
    const plane::Solver solver = options_.plane_moves ? plane::Solver::moves : plane::Solver::exchange;
    const Walk& walk = leg_->walk.emplace(
        centering::Context{stage.region, solver, [this] { return lp_.comm().deadline().has_passed(); }}, recipe_,
        resumed_point_.empty() ? stage.start : std::exchange(resumed_point_, {}));
    leg_->tolerance = has_objective() ? tolerance_ : proof_tolerance(tolerance_);
    // An objective of zero has no size of its own, and is set against rounding in the first ball.
    leg_->least_scale = kRounding / leg_->tolerance * stage.cost_length * stage.region.radius(walk.best()) +
                        (has_objective() ? 0 : stage.length);
    leg_->stopping.emplace(recipe_, leg_->tolerance);
  }

  // Iterates until something is proved or nothing is gained.
  End walk(Leg& leg) {
    Stage& stage = leg.stage;
    Walk& walk = *leg.walk;
    Stopping& stopping = *leg.stopping;
    const double tolerance = leg.tolerance;
    double& gap = leg.gap;
    const auto saver = [&](State& state) {
      state.vectors.insert({{"x", x_}, {"point", walk.best().x}, {"ray", ray_}});
      state.set("form", static_cast<Index>(form_));
      state.set("attempt", attempt_);
    };
    // An iteration that the deadline has cut short says nothing of the walk's end.
    while ((!leg.is_over || lp_.comm().deadline().reason()) && monitor_.may_continue(saver)) {
      const Index step = leg.step++;
      const Point before{walk.best().x, {}, walk.best().objective};
      walk.context().accuracy = accuracy_for(stage, gap, tolerance);
      const bool is_first =
          monitor_.iterations() == 0 || (step == 0 && form_ == Form::direct && monitor_.resumed() == nullptr);
      const bool sharpens = gap < 0.1 * tolerance && stopping.may_hold_level() && form_ != Form::cone && ray_.empty();
      const Progress progress =
          report(stage, walk,
                 is_first && options_.starts > 1 ? walk.iterate_from_several(options_.starts) : walk.iterate(sharpens));
      if (const std::optional<End> end = look_at(stage, walk)) return *end;

      const double scale = std::abs(progress.objective) + leg.least_scale;
      const double gain = (before.objective - walk.best().objective) * stage.cost_length;
      if (walk.context().multipliers) gap = std::abs(progress.objective - progress.bound) / scale;
      gives_proofs_ = gives_proofs_ || walk.context().multipliers.has_value();
      const bool is_in_tube = gives_proofs_ && has_objective() && gap == kInfinity && step > kLongestTube;
      leg.is_over = is_in_tube || (gives_proofs_ ? stopping.is_out_of_patience(gain, scale)
                                                 : stopping.is_converged(before.x, walk.best().x, gain, scale));
      if (is_proved_) return End::proved;
    }
    const bool is_unbounded_perhaps = has_objective() && gap == kInfinity && !options_.as_published;
    return is_unbounded_perhaps ? End::astray : End::stalled;
  }

  // Wanted of the multipliers. A penalty makes the stage's costs longer than the user's, against which they are judged.
  double accuracy_for(const Stage& stage, double gap, double tolerance) const {
    const double users_share = has_objective() ? cost_length(lp_) / stage.cost_length : 1;
    const double finest = 0.1 * tolerance * (has_objective() ? std::min(0.1, users_share) : 1e-3);
    return gap < 3 * tolerance ? finest : std::max(finest, std::min(0.01 * gap, 1e-3) * users_share);
  }

  Progress report(const Stage& stage, Walk& walk, Progress progress) {
    const auto in_cost_units = [&](double value) { return stage.cost_length * value + stage.cost_constant; };
    progress.objective = in_cost_units(walk.best().objective);
    if (walk.context().multipliers) progress.bound = in_cost_units(bound_from(stage, *walk.context().multipliers));
    for (auto& descent : progress.descents) descent.second = in_cost_units(descent.second);
    progress.point = slice(walk.best().x, 0, lp_.columns());
    progress.center.resize(lp_.columns());
    if (!has_objective()) progress.centering = (form_ == Form::cone ? "cone:" : "phase-one:") + progress.centering;
    progress.steps.assign(lp_.meter().steps.begin(), lp_.meter().steps.end());
    lp_.meter().steps.clear();
    monitor_.report(progress, [&] {
      const auto& multipliers = walk.context().multipliers;
      return multipliers ? to_answer(stage, walk.best().x, *multipliers) : blank_answer(lp_, progress.point);
    });
    return progress;
  }

  // Nothing if the walk is to go on.
  std::optional<End> look_at(const Stage& stage, Walk& walk) {
    const Values& point = walk.best().x;
    if (form_ == Form::cone) return try_ray(point) ? std::optional(End::stalled) : std::nullopt;
    if (form_ == Form::artificial && point.back() < 0) {
      x_ = slice(point, 0, lp_.columns());
      consider_point(x_);
      return End::interior;
    }
    if (!stage.region.ray().empty()) try_ray(stage.region.ray());
    if (stage.region.is_astray(point, stage.start)) return has_objective() ? End::astray : End::stalled;
    consider(stage, point, walk.context().multipliers);

    return stage.region.ray().empty() ? std::nullopt : std::optional(has_objective() ? End::astray : End::stalled);
  }

  bool try_ray(const Values& direction) {
    Values ray = slice(direction, 0, lp_.columns());
    if (dot(ray, lp_.c()) < 0 && certify_ray(lp_, ray, proof_tolerance(tolerance_))) ray_ = unit(ray);
    return !ray_.empty();
  }

  // Tries each proof that the stage can offer. Without one, the answer is the best point.
  void consider(const Stage& stage, const Values& point, const std::optional<centering::Multipliers>& multipliers) {
    const Values x = slice(point, 0, lp_.columns());
    if (!multipliers) return consider_point(x);
    Answer answer = to_answer(stage, point, *multipliers);
    if (!has_objective() && !certify(lp_, answer, Status::infeasible, proof_tolerance(tolerance_)))
      return consider_point(x);
    if (!answer.verdict.holds() && !ray_.empty()) return consider_point(x);
    if (!answer.verdict.holds()) certify(lp_, answer, Status::optimal, tolerance_);
    keep_if_better(std::move(answer));
  }

  void consider_point(const Values& x) {
    Answer answer = blank_answer(lp_, x);
    answer.ray = ray_;
    certify(lp_, answer, ray_.empty() ? Status::optimal : Status::unbounded, tolerance_);
    keep_if_better(std::move(answer));
  }

  void keep_if_better(Answer answer) {
    if (!answer.verdict.holds() &&
        (best_.verdict.holds() || !is_no_worse_point(answer.verdict, best_.verdict, tolerance_)))
      return;
    best_ = std::move(answer);
    is_proved_ = best_.verdict.holds();
  }

  Lp& lp_;
  Recipe recipe_;
  const Options& options_;
  Monitor& monitor_;
  double tolerance_ = claim_tolerance(options_.tolerance);
  Values x_;  // Where a stage starts.
  Form form_ = Form::direct;
  Index attempt_ = 0;
  Values resumed_point_;
  Values ray_;
  bool seeks_point_ = false;  // For a ray that is known.
  bool gives_proofs_ = !recipe_.repair.empty();
  Answer best_;
  bool is_proved_ = false;  // Whether it holds, and is new since the last call of `next`.
  std::unique_ptr<Leg> leg_;
  bool has_next_stage_ = true;
};

}  // namespace

std::unique_ptr<Method> start(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor) {
  if (!options.centering.empty()) {
    recipe.light_centering.clear();
    recipe.centering = options.centering;
    recipe.before_repair.clear();
  }
  if (!options.descent.empty()) recipe.descent = options.descent;
  if (options.as_published) recipe.repair.clear();
  if (!recipe.repair.empty() && !recipe.before_repair.empty()) recipe.centering = recipe.before_repair;
  return std::make_unique<Driver>(lp, std::move(recipe), options, monitor);
}

}  // namespace insphere::sphere
