// LSFN: "Sphere Methods for LP", sections 2 and 3.
#include "centering/centering.hpp"

namespace insphere::centering {
namespace {

// The sequence is stuck in a zigzag if this many steps together gain less than this share of the radius.
constexpr Index kWindow = 100;
constexpr double kLeastGain = 0.01;

// One pass tells, for every facet's normal, how fast it moves away from each touching facet.
std::optional<Values> most_profitable_normal(const Region& region, const Point& point, Freedom freedom, Vector& rates) {
  const auto allowed = [&](const Values& normal) {
    return freedom == Freedom::anywhere ? normal : region.along_plane(normal);
  };
  const std::vector<Values> touching = region.normals_with_cut(region.ball(point));
  if (touching.empty()) return std::nullopt;
  Values batch;
  for (const Values& normal : touching) append(batch, allowed(normal));
  region.polytope().multiply(batch, rates);
  const Candidate best = region.polytope().argmin(kernels::most_one_sided(rates, length(touching)));
  if (!(best.value < 0)) return std::nullopt;
  const Values normal = allowed(region.normal(best));
  if (norm(normal) < 1e-8) return std::nullopt;
  return times(dot(normal, touching[0]) > 0 ? 1 : -1, unit(normal));
}

}  // namespace

void along_facet_normals(Context& context, Point& point, Freedom freedom, Index most_steps) {
  Region& region = context.region;
  Vector rates;
  double earlier_radius = 0;
  const Values start = point.x;
  for (Index step = 0; step < most_steps && !context.out_of_time() && !region.is_astray(point.x, start); ++step) {
    const std::optional<Values> normal = most_profitable_normal(region, point, freedom, rates);
    if (!normal || !plane::grow_ball_along(region, point, region.line(*normal), context.solver)) return;
    ++region.meter().steps["lsfn"];
    if (step % kWindow < kWindow - 1) continue;
    const double radius = region.radius(point);
    if (radius > (1 + kLeastGain) * std::exchange(earlier_radius, radius)) continue;
    ++region.meter().safeguards["zigzag"];
    return;
  }
}

}  // namespace insphere::centering
