#include "methods/sphere/itinerary.hpp"

namespace insphere::sphere {
namespace {

using Form = Stage::Form;

// Penalties are multiples of |c|. The smallest that works keeps the most digits, so they are tried in rising order.
// Infinity drops c, and shows whether the problem is feasible at all.
constexpr std::array<double, 5> kPenalties{10, 1e3, kInfinity, 1e5, 1e7};
constexpr Index kFeasibility = 2;

}  // namespace

Itinerary::Itinerary(Lp& lp, const Options& options, bool projects, const State* resumed) : lp_(lp), options_(options) {
  if (resumed == nullptr) {
    x_ = options.start.empty() ? default_start(lp) : options.start;
    if (projects && options.phase_one != "penalty") flat_ = Flat::of(lp);
    form_ = first_form();
    return;
  }
  x_ = resumed->vector("x", lp.columns());
  form_ = static_cast<Form>(std::clamp<Index>(resumed->count("form"), 0, static_cast<Index>(Form::blown_up)));
  attempt_ = std::clamp<Index>(resumed->count("attempt"), 0, length(kPenalties) - 1);
  resumed_point_ = resumed->vector("point", lp.columns() + (Stage::is_lifted(form_) ? 1 : 0));
  if (resumed->vectors.count("within_flat") == 0) return;
  flat_ = Flat::of(lp);
  if (flat_) return;
  // Other ranks round differently, and a projection that only just converged may not do so here.
  resumed_point_.clear();
  form_ = first_form();
}

void Itinerary::save(State& state, const Values& point) const {
  state.vectors.insert({{"x", x_}, {"point", point}});
  state.set("form", static_cast<Index>(form_));
  state.set("attempt", attempt_);
  if (flat_) state.set("within_flat", Index{1});
}

Form Itinerary::first_form() const {
  const Stage direct = make_stage(lp_, Form::direct, x_, 0, flat_);
  if (direct.region.radius(direct.region.at(direct.start)) > 0) return Form::direct;
  if (options_.phase_one == "blow-up") return Form::blown_up;
  if (options_.phase_one != "auto") return options_.phase_one == "penalty" ? Form::penalty : Form::artificial;
  return !flat_ && has_equalities(lp_) ? Form::penalty : Form::artificial;
}

Stage Itinerary::stage(const Findings& findings) const {
  // The cone needs c, and with a ray in hand only a feasible point is wanted.
  Index attempt = findings.ray().empty() ? attempt_ : kFeasibility;
  if (form_ == Form::cone && attempt == kFeasibility) ++attempt;
  return make_stage(lp_, form_, x_, kPenalties.at(attempt), flat_);
}

Values Itinerary::take_first_point(const Stage& stage) {
  return resumed_point_.empty() ? stage.start : std::exchange(resumed_point_, {});
}

void Itinerary::advance(End end, const Values& x, Findings& findings) {
  if (end == End::interior) x_ = x;
  is_over_ = !choose_next_stage(end, findings);
}

// False if none is left.
bool Itinerary::choose_next_stage(End end, Findings& findings) {
  const Form last = std::exchange(form_, end == End::interior ? Form::direct : Form::penalty);
  const bool has_ray = !findings.ray().empty();
  if (end == End::interior) return true;
  const bool was_projected = std::exchange(flat_, nullptr) != nullptr;
  if (has_ray && !std::exchange(seeks_point_, true)) {
    findings.consider(x_);
    return true;
  }
  if (end == End::astray && !has_ray) {
    form_ = Form::cone;
    return true;
  }
  if (last == Form::direct) return was_projected;
  if (last == Form::artificial) return options_.phase_one != "artificial";
  if (last == Form::blown_up) return !options_.as_published;
  // Without multipliers, a feasible point is the only sign that the penalty was large enough.
  const bool may_be_too_small = last == Form::cone || findings.has_multipliers() || !findings.is_feasible();
  return may_be_too_small && !has_ray && ++attempt_ < length(kPenalties);
}

}  // namespace insphere::sphere
