#include "methods/sphere/findings.hpp"

#include "certificate/noise.hpp"

namespace insphere::sphere {
namespace {

// A region with no interior has the artificial variable's least value at zero, which rounding can pass.
bool ends_phase_one(const Stage& stage, const Values& point) {
  const double least_radius = 1e-12 * (stage.length + norm(point));
  if (stage.form == Stage::Form::blown_up) return stage.region.radius(stage.region.at(point)) > least_radius;
  return stage.form == Stage::Form::artificial && point.back() < -least_radius;
}

}  // namespace

Findings::Findings(Lp& lp, double tolerance, const Values& start, Values ray, bool expects_multipliers)
    : lp_(lp),
      tolerance_(tolerance),
      best_(blank_answer(lp, start)),
      ray_(std::move(ray)),
      has_multipliers_(expects_multipliers) {
  best_.verdict = check(lp, best_, Status::optimal, tolerance);
}

std::optional<End> Findings::look_at(const Stage& stage, const Values& point,
                                     const std::optional<centering::Multipliers>& multipliers) {
  has_multipliers_ = has_multipliers_ || multipliers.has_value();
  if (stage.form == Stage::Form::cone) return try_ray(point) ? std::optional(End::stalled) : std::nullopt;
  if (ends_phase_one(stage, point)) {
    consider(stage.users_point(point));
    return End::interior;
  }
  const End endless = stage.has_objective ? End::astray : End::stalled;
  if (!stage.region.ray().empty()) try_ray(stage.region.ray());
  if (stage.region.is_astray(point, stage.start)) return endless;
  multipliers ? consider(stage, point, *multipliers) : consider(stage.users_point(point));
  return stage.region.ray().empty() ? std::nullopt : std::optional(endless);
}

bool Findings::try_ray(const Values& direction) {
  Values ray = slice(direction, 0, lp_.columns());
  if (dot(ray, lp_.c()) < 0 && certify_ray(lp_, ray, proof_tolerance(tolerance_))) ray_ = unit(ray);
  return !ray_.empty();
}

void Findings::consider(const Stage& stage, const Values& point, const centering::Multipliers& multipliers) {
  Answer answer = to_answer(stage, point, multipliers);
  if (!stage.has_objective && certify(lp_, answer, Status::infeasible, proof_tolerance(tolerance_)))
    return keep_if_better(std::move(answer));
  if (!stage.has_objective || !ray_.empty()) return consider(stage.users_point(point));
  certify(lp_, answer, Status::optimal, tolerance_);
  keep_if_better(std::move(answer));
}

void Findings::consider(const Values& x) {
  Answer answer = blank_answer(lp_, x);
  answer.ray = ray_;
  certify(lp_, answer, ray_.empty() ? Status::optimal : Status::unbounded, tolerance_);
  keep_if_better(std::move(answer));
}

void Findings::keep_if_better(Answer answer) {
  if (!answer.verdict.holds() && (is_proved() || !is_no_worse_point(answer.verdict, best_.verdict, tolerance_))) return;
  best_ = std::move(answer);
  has_news_ = is_proved();
}

}  // namespace insphere::sphere
