// LSCPD: "Sphere Methods for LP", sections 2 and 3.
#include "centering/basic_solution.hpp"
#include "centering/centering.hpp"
#include "model/stopwatch.hpp"

namespace insphere::centering {
namespace {

// A step that touches no further facet must gain this share of the radius.
constexpr double kLeastGain = 1e-3;

// System (3), on rank 0:  A_i y = 1  for each touching facet, and  -c y = beta  if the objective has a say.
class TouchingSystem {
 public:
  explicit TouchingSystem(Index dimension) : n_(dimension), facets_(dimension) {}

  // p and then q, or zeros if there is no solution.
  Values directions(const Ball& ball, const Values& c, Freedom freedom) {
    if (!follow(ball)) return Values(2 * n_);
    BasicSolution system = facets_;
    const bool holds_c = freedom == Freedom::anywhere ? ball.touches_cut : dot(c, system.p()) > 0;
    if (holds_c && !system.add(times(-1, c), 0, 1)) return Values(2 * n_);
    Values both = system.p();
    append(both, system.q());
    return both;
  }

 private:
  bool follow(const Ball& ball) {
    if (!std::includes(ball.ids.begin(), ball.ids.end(), ids_.begin(), ids_.end())) {
      facets_ = BasicSolution(n_);
      ids_.clear();
    }
    for (Index k = 0; k < length(ball.ids); ++k) {
      const bool is_new = !std::binary_search(ids_.begin(), ids_.end(), ball.ids[k]);
      if (is_new && !facets_.add(ball.normals[k], 1, 0)) return false;
    }
    ids_ = ball.ids;
    return true;
  }

  Index n_;
  BasicSolution facets_;
  Indices ids_;
};

// SM-1 takes beta = 1. SM-2 leaves it to the 3-variable LP.
bool step_along(Context& context, Point& point, const Values& p, const Values& q, Freedom freedom) {
  Region& region = context.region;
  if (freedom == Freedom::anywhere && max_abs(p) > 0 && max_abs(q) > 0)
    return plane::grow_ball_between(region, point, region.line(unit(p)), region.line(unit(q)));
  return plane::grow_ball_along(region, point, region.line(unit(plus(p, 1, q))), context.solver);
}

}  // namespace

void along_computed_directions(Context& context, Point& point, Freedom freedom, Index most_steps) {
  Region& region = context.region;
  const Index n = region.dimension();
  TouchingSystem system(n);
  ++region.meter().factorizations;
  const Values start = point.x;
  Ball ball = region.ball(point);
  for (Index step = 0; step < most_steps && !context.out_of_time() && !region.is_astray(point.x, start); ++step) {
    Values both(2 * n);
    if (region.comm().is_root()) {
      const Stopwatch watch(region.meter().root_seconds);
      both = system.directions(ball, region.c(), freedom);
    }
    region.comm().broadcast(both);
    if (max_abs(both) == 0 || !step_along(context, point, slice(both, 0, n), slice(both, n, n), freedom)) return;
    ++region.meter().steps["lscpd"];
    const Ball last = std::exchange(ball, region.ball(point));
    if (ball.touching() <= last.touching() && ball.radius < (1 + kLeastGain) * last.radius) return;
  }
}

}  // namespace insphere::centering
