// SM-5, section 2 and its closing notes.
#include "centering/centering.hpp"

namespace insphere::centering {
namespace {

// The scheme for computing Q. With the point as origin, facet i becomes the polar point -normal_i / slack_i.
// Q is a weighted mean of those points, and their weighted variance bounds the least squared radius from below.
Values enclosing_centre(Context& context, const Point& point) {
  const Polytope& polytope = context.region.polytope();
  const double converged = context.region.tolerances().sphere;
  Vector work;
  kernels::reciprocals(point.slack, work);
  Values centre = times(-1 / static_cast<double>(polytope.total()), polytope.combine(work, polytope.dense()));
  double mean_square = dot(centre, centre);
  for (Index t = 0; t % 8 != 7 || !context.out_of_time(); ++t) {
    polytope.multiply(centre, work);
    const Candidate farthest = polytope.argmin(kernels::farthest_polar_point(point.slack, work), {&point.slack});
    const double variance = mean_square - dot(centre, centre);
    if (!farthest.found() || !(dot(centre, centre) - farthest.value > (1 + converged) * variance)) break;
    const double a = 2 / static_cast<double>(t + 3);
    const double slack = farthest.payload[0];
    centre = plus(times(1 - a, centre), -a / slack, polytope.normal(farthest));
    mean_square = (1 - a) * mean_square + a / (slack * slack);
  }
  return centre;
}

// The consistency condition: Q, or its opposite, must lead away from every touching facet.
std::optional<Values> consistent_direction(const Values& centre, const std::vector<Values>& normals) {
  const double sign = dot(centre, normals.front()) > 0 ? 1 : -1;
  const auto is_left = [&](const Values& normal) { return sign * dot(centre, normal) > 0; };
  return std::all_of(normals.begin(), normals.end(), is_left) ? std::optional(times(sign, unit(centre))) : std::nullopt;
}

}  // namespace

void by_enclosing_sphere(Context& context, Point& point) {
  Region& region = context.region;
  for (const Values start = point.x; !region.is_astray(point.x, start) && !context.out_of_time();) {
    Ball ball = region.ball(point);
    if (ball.touches_cut) ball.normals.push_back(region.downhill().direction);
    if (!(ball.radius > 0)) return;
    const std::optional<Values> direction = consistent_direction(enclosing_centre(context, point), ball.normals);
    if (!direction || !plane::grow_ball_along(region, point, region.line(*direction), context.solver)) return;
    ++region.meter().steps["enclosing-sphere"];
    if (region.radius(point) < (1 + region.tolerances().sphere_gain) * ball.radius) return;
  }
}

}  // namespace insphere::centering
