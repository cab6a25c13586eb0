#include "methods/sphere/sphere_method.hpp"

#include "certificate/noise.hpp"
#include "methods/sphere/stage.hpp"
#include "methods/sphere/walk.hpp"

namespace insphere::sphere {
namespace {

using Form = Stage::Form;

// Penalties are multiples of |c|. The smallest that works keeps the most digits, so they are tried in rising order.
// Infinity drops c, and shows whether the problem is feasible at all.
constexpr std::array<double, 5> kPenalties{10, 1e3, kInfinity, 1e5, 1e7};

// The papers stop when an iteration gains next to nothing. A repaired method may need a few such to sharpen its proof.
constexpr double kSmallGain = 1e-6;
constexpr int kPatienceAsPublished = 3;
constexpr int kPatience = 12;
constexpr Index kMostIterations = 5000;

class Driver {
 public:
  Driver(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor)
      : lp_(lp), recipe_(std::move(recipe)), options_(options), monitor_(monitor) {
    x_ = options.start.empty() ? default_start(lp) : options.start;
    if (const State* state = monitor.resumed()) {
      x_ = state->vector("x", lp.columns());
      form_ = static_cast<Form>(std::clamp<Index>(state->count("form"), 0, static_cast<Index>(Form::penalty)));
      attempt_ = std::clamp<Index>(state->count("attempt"), 0, length(kPenalties) - 1);
      resumed_point_ = state->vector("point", lp.columns() + (form_ == Form::direct ? 0 : 1));
      ray_ = state->vector_or_none("ray", lp.columns());
    } else {
      form_ = first_form();
    }
  }

  Answer run() {
    best_ = blank_answer(lp_, x_);
    best_.verdict = check(lp_, best_, Status::optimal, tolerance_);
    while (!best_.verdict.holds() && !monitor_.stop_reason()) {
      Stage stage = make_stage(lp_, form_, x_, penalty());
      const bool found_interior = walk(stage);
      if (form_ == Form::direct || (form_ == Form::artificial && !found_interior && options_.phase_one == "artificial"))
        break;
      if (form_ == Form::penalty && (!recipe_gives_proofs_ || ++attempt_ == length(kPenalties))) break;
      form_ = found_interior ? Form::direct : Form::penalty;
    }
    return std::move(best_);
  }

 private:
  double penalty() const { return ray_.empty() ? kPenalties.at(attempt_) : kInfinity; }
  bool has_objective() const { return form_ == Form::direct || (form_ == Form::penalty && penalty() < kInfinity); }

  Form first_form() const {
    const Stage direct = make_stage(lp_, Form::direct, x_, 0);
    if (direct.region.radius(direct.region.at(x_)) > 0) return Form::direct;
    if (options_.phase_one != "auto") return options_.phase_one == "penalty" ? Form::penalty : Form::artificial;
    bool has_equality = !lp_.local_equalities().empty();
    for (Index j = 0; j < lp_.columns(); ++j) has_equality = has_equality || lp_.col_lower()[j] == lp_.col_upper()[j];
    return lp_.comm().any(has_equality) ? Form::penalty : Form::artificial;
  }

  // Iterates until something is proved or nothing is gained. True if Phase I has reached the interior, at `x_`.
  bool walk(Stage& stage) {
    const plane::Solver solver = options_.plane_moves ? plane::Solver::moves : plane::Solver::exchange;
    Walk walk({stage.region, solver, [&] { return monitor_.out_of_time(); }}, recipe_,
              resumed_point_.empty() ? stage.start : std::exchange(resumed_point_, {}));
    const auto saver = [&](State& state) {
      state.vectors.insert({{"x", x_}, {"point", walk.best().x}, {"ray", ray_}});
      state.set("form", static_cast<Index>(form_));
      state.set("attempt", attempt_);
    };
    const double tolerance = has_objective() ? tolerance_ : proof_tolerance(tolerance_);
    const double finest =
        0.1 * tolerance * (has_objective() ? std::min(0.1, cost_length(lp_) / stage.cost_length) : 1e-3);
    // An objective of zero has no size of its own, and is set against rounding in the first ball.
    const double least_scale = kRounding / tolerance * stage.cost_length * stage.region.radius(walk.best());
    const auto in_cost_units = [&](double value) { return stage.cost_length * value + stage.cost_constant; };
    double gap = kInfinity;
    int idle = 0;
    for (Index step = 0; step < kMostIterations && idle < (recipe_gives_proofs_ ? kPatience : kPatienceAsPublished);
         ++step) {
      if (!monitor_.may_continue(saver)) break;
      const double before = walk.best().objective;
      walk.context().accuracy = gap < 3 * tolerance ? finest : std::clamp(0.01 * gap, finest, std::max(finest, 1e-3));
      const bool is_first =
          monitor_.iterations() == 0 || (step == 0 && form_ == Form::direct && monitor_.resumed() == nullptr);
      Progress progress = is_first && options_.starts > 1 ? walk.iterate_from_several(options_.starts)
                                                          : walk.iterate(gap < 0.1 * tolerance && idle % 3 != 2);

      const std::optional<centering::Multipliers>& multipliers = walk.context().multipliers;
      progress.objective = in_cost_units(walk.best().objective);
      if (multipliers) progress.bound = in_cost_units(bound_from(stage, *multipliers));
      const double scale = std::abs(progress.objective) + least_scale + (has_objective() ? 0 : stage.length);
      if (multipliers) gap = std::abs(progress.objective - progress.bound) / scale;
      recipe_gives_proofs_ = recipe_gives_proofs_ || multipliers.has_value();
      const double small = recipe_gives_proofs_ ? 0.01 * tolerance : kSmallGain;
      idle = (before - walk.best().objective) * stage.cost_length > small * scale ? 0 : idle + 1;
      for (auto& descent : progress.descents) descent.second = in_cost_units(descent.second);
      progress.point = slice(walk.best().x, 0, lp_.columns());
      progress.center.resize(lp_.columns());
      if (!has_objective()) progress.centering = "phase-one:" + progress.centering;
      monitor_.report(std::move(progress));

      if (form_ == Form::artificial && walk.best().x.back() < 0) {
        x_ = slice(walk.best().x, 0, lp_.columns());
        consider(stage, walk.best().x, std::nullopt);
        return true;
      }
      consider(stage, walk.best().x, multipliers);
      if (best_.verdict.holds() || !stage.region.ray().empty()) break;
    }
    return false;
  }

  // Tries each proof that the stage can offer. Without one, the answer is the best point.
  void consider(const Stage& stage, const Values& point, const std::optional<centering::Multipliers>& multipliers) {
    const double strict = proof_tolerance(tolerance_);
    if (!stage.region.ray().empty()) {
      Values ray = slice(stage.region.ray(), 0, lp_.columns());
      if (certify_ray(lp_, ray, strict)) ray_ = ray;
    }
    Answer answer =
        multipliers ? to_answer(stage, point, *multipliers) : blank_answer(lp_, slice(point, 0, lp_.columns()));
    if (multipliers && !has_objective() && !certify(lp_, answer, Status::infeasible, strict)) {
      answer = blank_answer(lp_, answer.x);
    }
    answer.ray = ray_;
    const Status claim = ray_.empty() ? Status::optimal : Status::unbounded;
    if (!answer.verdict.holds() && multipliers) certify(lp_, answer, claim, tolerance_);
    if (!answer.verdict.holds() && !multipliers) answer.verdict = check(lp_, answer, claim, tolerance_);
    const auto standing = [&](const Verdict& verdict) {
      return std::pair(std::max(verdict.primal_violation, tolerance_), verdict.objective);
    };
    if (answer.verdict.holds() || standing(answer.verdict) <= standing(best_.verdict)) best_ = std::move(answer);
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
  bool recipe_gives_proofs_ = !recipe_.repair.empty();
  Answer best_;
};

}  // namespace

Answer solve(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor) {
  if (!options.centering.empty()) {
    recipe.light_centering.clear();
    recipe.centering = options.centering;
  }
  if (!options.descent.empty()) recipe.descent = options.descent;
  if (options.as_published) recipe.repair.clear();
  return Driver(lp, std::move(recipe), options, monitor).run();
}

}  // namespace insphere::sphere
