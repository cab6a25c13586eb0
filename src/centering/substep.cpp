// SM-7-3, section 2.1.
#include "centering/centering.hpp"

namespace insphere::centering {
namespace {

// Approach 2 ends when its bracket is this share of the chord.
constexpr double kNarrow = 1e-4;

// Approach 2. A parabola through the bracket's three points proposes the next; on a kink, where parabolas creep,
// every other step halves the wider side instead.
double best_step_by_quadratic_fits(const Region& region, const Point& point, const Line& line, Interval chord) {
  const auto radius_at = [&](double step) {
    return region.polytope()
        .argmin(kernels::least({&point.slack, {&line.change, nullptr, nullptr}}, {step, 0, 0}))
        .value;
  };
  std::array<double, 3> at{chord.low, (chord.low + chord.high) / 2, chord.high};
  std::array<double, 3> radius{0, radius_at(at[1]), 0};
  for (int fit = 0; at[2] - at[0] > kNarrow * (chord.high - chord.low); ++fit) {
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

// Part 1, the implementation detail.
bool step_along_averaged_normals(Context& context, Point& point) {
  Region& region = context.region;
  Values average = mean(region.ball(point).normals, region.dimension());
  if (dot(average, region.c()) > 0) average = region.along_plane(average);
  const bool grew =
      norm(average) > 1e-8 && plane::grow_ball_along(region, point, region.line(unit(average)), context.solver);
  if (grew) ++region.meter().steps["averaged"];
  return grew;
}

// Part 2, the optimality test: the bottom of the ball lies on a facet, whose normal must then be c.
bool bottom_is_optimal(Context& context, const Point& point, const Ball& ball) {
  const Region& region = context.region;
  const auto floor = std::find_if(ball.normals.begin(), ball.normals.end(),
                                  [&](const Values& normal) { return norm(plus(normal, -1, region.c())) < 1e-12; });
  if (floor == ball.normals.end()) return false;
  const std::vector<Facet>& facets = region.polytope().facets();
  Multipliers& multipliers = context.multipliers.emplace();
  for (const Index place : region.polytope().touching(point.slack, 2 * ball.radius)) {
    if (facets[place].id == ball.ids[floor - ball.normals.begin()]) multipliers = {{place}, {1}};
  }
  return true;
}

// Part 2: of the chords from each touching point through the bottom of the ball, the part below the bottom of the one
// that ends lowest. Empty if there is none, or if one is endless.
Values lowest_chord(Region& region, const Point& point, const Ball& ball) {
  Values offsets;
  Values chords;
  for (const Values& normal : ball.normals) {
    append(offsets, times(-ball.radius, region.c()));
    append(chords, unit(plus(normal, -1, region.c())));
  }
  const std::vector<Interval> ends = region.polytope().intervals(point.slack, offsets, chords, 0);
  Values lowest;
  double deepest = 0;
  for (Index k = 0; k < length(ends); ++k) {
    const Values chord = slice(chords, k * region.dimension(), region.dimension());
    const double depth = -dot(chord, region.c()) * ends[k].high;
    if (region.is_endless(depth, point)) {
      region.note_ray(chord);
      return {};
    }
    if (!(depth > deepest)) continue;
    deepest = depth;
    lowest = times(ends[k].high, chord);
  }
  return lowest;
}

// Part 2: the largest ball on L, the level line under the chord that passes through the bottom of the point's ball.
void centre_on_level_line(Context& context, Point& point, const Values& chord, bool quadratic_fit) {
  Region& region = context.region;
  region.move(point, region.downhill(), (1 - region.tolerances().short_of) * region.radius(point));
  const Line level = region.line(unit(region.along_plane(chord)));
  const Interval ends = region.polytope().interval(point.slack, level.change);
  if (quadratic_fit && std::isfinite(ends.high - ends.low)) {
    region.move(point, level, best_step_by_quadratic_fits(region, point, level, ends));
  } else {
    plane::grow_ball_along(region, point, level, context.solver, false);
  }
}

// False if no other substep is to follow.
bool substep(Context& context, Point& point, bool quadratic_fit) {
  Region& region = context.region;
  const Tolerances& tolerances = region.tolerances();
  if (region.radius(point) < tolerances.too_small * context.last_radius) step_along_averaged_normals(context, point);
  const Ball ball = region.ball(point);
  const double start = point.objective;
  const double good_gain = tolerances.good_gain * std::abs(start);
  const Values bottom = plus(point.x, -ball.radius, region.c());
  if (bottom_is_optimal(context, point, ball)) {
    context.lowest = plus(bottom, 1e-12 * ball.radius, region.c());
    context.ends_iteration = true;
    return false;
  }
  const Values chord = lowest_chord(region, point, ball);
  if (chord.empty()) return false;
  Point next = region.at(plus(bottom, 1 - tolerances.short_of, chord));
  if (!(region.radius(next) > 0)) return false;
  ++region.meter().steps["substep"];
  context.ends_iteration = -dot(chord, region.c()) > good_gain;
  if (!context.ends_iteration) centre_on_level_line(context, next, chord, quadratic_fit);
  point = std::move(next);
  context.lowest = point.x;
  return !context.ends_iteration &&
         (region.radius(point) > (1 + tolerances.good_gain) * ball.radius || start - point.objective > good_gain);
}

}  // namespace

void along_averaged_normals(Context& context, Point& point) {
  const auto most = static_cast<Index>(context.region.tolerances().averagings);
  for (Index step = 0; step < most && !context.out_of_time() && step_along_averaged_normals(context, point);) ++step;
}

void by_substeps(Context& context, Point& point, bool quadratic_fit) {
  const Values start = point.x;
  while (substep(context, point, quadratic_fit)) {
    if (context.out_of_time() || context.region.is_astray(point.x, start)) return;
  }
}

}  // namespace insphere::centering
