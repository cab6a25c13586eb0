// SM-7-3, section 2.1.
#include "centering/centering.hpp"

namespace insphere::centering {
namespace {

constexpr int kAveragingSteps = 5;
constexpr int kSubsteps = 3;
constexpr int kFits = 30;

// The paper's epsilon-zero: how far short of the boundary a chord is left.
constexpr double kShortOf = 0.05;

// Approach 2. A parabola through the bracket's three points proposes the next; on a kink, where parabolas creep,
// every other step halves the wider side instead.
double best_step_by_quadratic_fits(const Region& region, const Point& point, const Line& line, Interval chord) {
  const auto radius_at = [&](double step) {
    return region.polytope()
        .contest(kernels::least({&point.slack, {&line.change, nullptr, nullptr}}, {step, 0, 0}))
        .value;
  };
  std::array<double, 3> at{chord.low, (chord.low + chord.high) / 2, chord.high};
  std::array<double, 3> radius{0, radius_at(at[1]), 0};
  for (int fit = 0; fit < kFits; ++fit) {
    const double left = (at[1] - at[0]) * (radius[1] - radius[2]);
    const double right = (at[2] - at[1]) * (radius[1] - radius[0]);
    double trial = at[1] + 0.5 * ((at[2] - at[1]) * right - (at[1] - at[0]) * left) / (left + right);
    if (fit % 2 == 1 || !(trial > at[0] && trial < at[2]) || trial == at[1]) {
      trial = (at[1] + (at[2] - at[1] > at[1] - at[0] ? at[2] : at[0])) / 2;
    }
    const double value = radius_at(trial);
    const std::size_t side = trial > at[1] ? 2 : 0;
    const std::size_t replaced = value > radius[1] ? 2 - side : side;
    at.at(replaced) = value > radius[1] ? std::exchange(at[1], trial) : trial;
    radius.at(replaced) = value > radius[1] ? std::exchange(radius[1], value) : value;
  }
  return at[1];
}

// Follows the chords from each touching point through the bottom of the ball, and then centres on the level line under
// the end of the lowest.
std::optional<Point> substep(Context& context, const Point& point, bool quadratic_fit) {
  Region& region = context.region;
  const Ball ball = region.ball(point);
  const Values to_bottom = times(-ball.radius, region.c());
  Values offsets;
  Values chords;
  for (const Values& normal : ball.normals) {
    append(offsets, to_bottom);
    append(chords, unit(plus(normal, -1, region.c())));
  }
  const std::vector<Interval> ends = region.polytope().intervals(point.slack, offsets, chords, 0);
  Values lowest_chord;
  double deepest = 0;
  for (Index k = 0; k < length(ends); ++k) {
    const Values chord = slice(chords, k * region.dimension(), region.dimension());
    const double depth = -dot(chord, region.c()) * ends[k].high;
    if (region.is_endless(depth, point)) {
      region.note_ray(chord);
      return std::nullopt;
    }
    if (depth <= deepest || !std::isfinite(depth)) continue;
    deepest = depth;
    lowest_chord = times(ends[k].high, chord);
  }
  if (lowest_chord.empty()) return std::nullopt;

  Point next = region.at(plus(plus(point.x, 1, to_bottom), 1 - kShortOf, lowest_chord));
  region.move(next, region.downhill(), (1 - kShortOf) * region.radius(next));
  if (!(region.radius(next) > 0)) return std::nullopt;
  const Line level = region.line(unit(region.along_plane(lowest_chord)));
  const Interval chord = region.polytope().interval(next.slack, level.change);
  if (quadratic_fit && std::isfinite(chord.high - chord.low)) {
    region.move(next, level, best_step_by_quadratic_fits(region, next, level, chord));
  } else {
    plane::grow_ball_along(region, next, level, context.solver, false);
  }
  return next;
}

}  // namespace

void along_averaged_normals(Context& context, Point& point) {
  Region& region = context.region;
  for (int step = 0; step < kAveragingSteps; ++step) {
    Values average = mean(region.ball(point).normals, region.dimension());
    if (dot(average, region.c()) > 0) average = region.along_plane(average);
    if (norm(average) < 1e-8 || !plane::grow_ball_along(region, point, region.line(unit(average)), context.solver))
      return;
  }
}

// A substep always descends, but its ball may be smaller. The largest ball is the centre, and the lowest point is kept.
void by_substeps(Context& context, Point& point, bool quadratic_fit) {
  Point current = point;
  for (int repeat = 0; repeat < kSubsteps; ++repeat) {
    std::optional<Point> next = substep(context, current, quadratic_fit);
    if (!next) return;
    current = std::move(*next);
    along_averaged_normals(context, current);
    context.lowest = current.x;
    if (context.region.radius(current) >= context.region.radius(point)) point = current;
  }
}

}  // namespace insphere::centering
