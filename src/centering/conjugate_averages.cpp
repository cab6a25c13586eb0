#include "centering/centering.hpp"
#include "centering/soft_ball.hpp"
#include "kernels/vectors.hpp"

namespace insphere::centering {
namespace {

// The deepest overlap, as a share of the radius. A softer ball is quicker to centre, but its centre must stay inside.
constexpr double kDeepest = 0.8;
constexpr double kShallow = 0.3;
constexpr int kMostAdjustments = 60;

// Starts further along the path of centres, if two centres are known and the cut has come down.
SoftBall first_guess(const Region& region, const Point& point, const ConjugateMemory& memory) {
  if (memory.centres.empty()) {
    const double radius = region.radius(point);
    return {point, radius, radius * static_cast<double>(region.dimension())};
  }
  const ConjugateMemory::Centre& last = memory.centres.back();
  const ConjugateMemory::Centre& before = memory.centres.front();
  const double ahead = before.level > last.level
                           ? std::clamp((last.level - region.level()) / (before.level - last.level), 0.0, 10.0)
                           : 0;
  const double radius = std::max(last.radius + ahead * (last.radius - before.radius), 0.2 * last.radius);
  return {region.at(plus(last.x, ahead, plus(last.x, -1, before.x))), radius, memory.softness * radius / last.radius};
}

void publish_multipliers(Context& context, const SoftBall& ball) {
  const Polytope& polytope = context.region.polytope();
  Multipliers multipliers{polytope.touching(ball.centre.slack, ball.radius), {}};
  Vector slacks;
  kernels::gather(ball.centre.slack, kernels::Buffer<Index>(multipliers.places), slacks);
  multipliers.values = slacks.to_host();
  for (double& value : multipliers.values) value = ball.radius - value;
  const bool has_cut = !multipliers.places.empty() && polytope.facets()[multipliers.places.back()].id == Region::kCutId;
  const double cut_overlap = polytope.comm().sum(has_cut ? multipliers.values.back() : 0);
  if (cut_overlap == 0) return;
  multipliers.values = times(1 / cut_overlap, multipliers.values);
  context.multipliers = std::move(multipliers);
}

}  // namespace

void by_conjugate_averages(Context& context, Point& point) {
  Region& region = context.region;
  ConjugateMemory& memory = context.memory;
  SoftBall ball = first_guess(region, point, memory);
  // The wedge that a penalty makes takes thousands of steps, and a cut below a poor centre jams the walk.
  const Index full_effort = 20 * region.dimension() + 5000;

  // A first ball may be far too small, and then so is its softness. Short runs let the two grow together.
  bool growing = memory.centres.empty();
  double depth = 1;
  for (int adjustment = 0; adjustment < kMostAdjustments && region.ray().empty(); ++adjustment) {
    minimize(region, ball, context.accuracy, growing ? 20 : full_effort, context.out_of_time);
    depth = ball.radius > 0 ? 1 - region.radius(ball.centre) / ball.radius : kInfinity;
    if (depth <= kDeepest && !growing) break;
    growing = growing && depth < kShallow;
    ball.softness *= growing ? 2 : (depth > kDeepest ? 0.5 : 1);
  }
  if (!(depth < 1)) {
    memory = {};
    return;
  }
  publish_multipliers(context, ball);
  memory.softness = ball.softness * (depth < kShallow ? 1.5 : 1);
  if (memory.centres.size() == 2) memory.centres.erase(memory.centres.begin());
  memory.centres.push_back({ball.centre.x, region.level(), ball.radius});
  if (region.radius(ball.centre) >= region.radius(point)) point = std::move(ball.centre);
}

}  // namespace insphere::centering
