#include "descent/cycle.hpp"

namespace insphere::descent {

std::vector<Landing> land(Region& region, const Point& from, const Lines& lines, double margin) {
  // A direction this close to level would only carry rounding errors far.
  constexpr double kLeastSlope = 1e-12;
  region.comm().deadline().watch(kernels::Alarm::heed, Deadline::kGraceSeconds);
  Values offsets;
  Values directions;
  const bool has_offsets =
      std::any_of(lines.offsets.begin(), lines.offsets.end(), [](const Values& offset) { return !offset.empty(); });
  for (Index k = 0; k < length(lines.directions); ++k) {
    if (has_offsets) append(offsets, lines.offsets[k].empty() ? Values(region.dimension()) : lines.offsets[k]);
    append(directions, unit(lines.directions[k]));
  }
  const std::vector<Interval> steps = region.steps_from(from, offsets, directions, margin);
  std::vector<Landing> landings(steps.size());
  for (Index k = 0; k < length(steps); ++k) {
    const Values direction = unit(lines.directions[k]);
    if (steps[k].empty()) landings[k].miss = steps[k].low - steps[k].high;
    if (steps[k].empty() || !(dot(direction, region.c()) < -kLeastSlope)) continue;
    if (region.is_endless(steps[k].high, from)) {
      region.note_ray(direction);
      continue;
    }
    landings[k].x = plus(from.x, steps[k].high, direction);
    if (!lines.offsets[k].empty()) add(landings[k].x, 1, lines.offsets[k]);
    landings[k].objective = dot(landings[k].x, region.c());
  }
  return landings;
}

Cycle::Cycle(Region& region, Point centre, plane::Solver solver, double margin)
    : region_(region),
      solver_(solver),
      centre_(std::move(centre)),
      radius_(region.radius(centre_)),
      margin_(margin > 0 ? margin : region.tolerances().margin * radius_),
      best_(centre_) {}

const Ball& Cycle::ball() {
  if (!ball_) ball_ = region_.ball(centre_);
  return *ball_;
}

void Cycle::offer(const Values& x) {
  const double objective = dot(x, region_.c());
  if (objective < best_.objective) {
    Point point = region_.at(x);
    if (!(region_.radius(point) > 0)) return;
    best_ = std::move(point);
  }
  reached_ = std::min(reached_, objective);
}

// A line that starts at the margin, as those from an earlier landing do, is given half of it to work in.
std::vector<Landing> Cycle::descend(const Point& from, const Lines& lines) {
  std::vector<Landing> landings = land(region_, from, lines, &from == &centre_ ? margin_ : margin_ / 2);
  const auto lowest = std::min_element(landings.begin(), landings.end(),
                                       [](const Landing& a, const Landing& b) { return a.objective < b.objective; });
  if (lowest != landings.end() && lowest->objective < kInfinity) offer(lowest->x);
  return landings;
}

bool Cycle::is_worth_repeating(double before) const {
  const double gain = before - best_.objective;
  return gain > region_.tolerances().repeat * (std::abs(radius_) + centre_.objective - best_.objective) &&
         region_.ray().empty() && !region_.is_astray(best_.x, centre_.x);
}

double Cycle::run(void (*step)(Cycle&)) {
  reached_ = kInfinity;
  // Once rounding has eaten the ball there is no margin either, and the steps' loops would not end.
  if (region_.ray().empty() && margin_ > 0) step(*this);
  return reached_;
}

}  // namespace insphere::descent
