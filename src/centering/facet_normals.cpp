// LSFN: "Sphere Methods for LP", sections 2 and 3.
#include "centering/centering.hpp"
#include "kernels/vectors.hpp"

namespace insphere::centering {
namespace {

// The sequence is stuck in a zigzag if this many steps together gain less than this share of the radius.
constexpr Index kWindow = 100;
constexpr double kLeastGain = 0.01;

// For each touching facet, how fast every facet's normal moves away from it. A facet that goes on touching keeps its
// rates, so a step costs a pass only for the newcomers.
class NormalSearch {
 public:
  NormalSearch(const Region& region, Freedom freedom) : region_(region), freedom_(freedom) {}

  std::optional<Values> most_profitable(const Point& point) {
    Ball ball = region_.ball(point);
    if (ball.touches_cut) {
      ball.normals.push_back(region_.downhill().direction);
      ball.ids.push_back(Region::kCutId);
    }
    if (ball.normals.empty()) return std::nullopt;
    follow(ball);
    const Candidate best = region_.polytope().contest(kernels::most_one_sided(rates_, length(ids_)));
    if (!(best.value < 0)) return std::nullopt;
    const Values normal = allowed(region_.polytope().normal(best));
    if (norm(normal) < 1e-8) return std::nullopt;
    return times(dot(normal, ball.normals[0]) > 0 ? 1 : -1, unit(normal));
  }

 private:
  Values allowed(const Values& normal) const {
    return freedom_ == Freedom::anywhere ? normal : region_.along_plane(normal);
  }

  void follow(const Ball& ball) {
    const Index count = region_.polytope().size();
    std::swap(rates_, earlier_);
    rates_.resize(count * length(ball.ids));
    for (Index k = 0; k < length(ball.ids); ++k) {
      const Index known = std::find(ids_.begin(), ids_.end(), ball.ids[k]) - ids_.begin();
      Vector rates = rates_.view(k * count, count);
      if (known == length(ids_)) {
        region_.polytope().multiply(allowed(ball.normals[k]), rates);
      } else {
        const Vector kept = earlier_.view(known * count, count);
        kernels::blend(rates, 1, kept, 0, kept);
      }
    }
    ids_ = ball.ids;
  }

  const Region& region_;
  Freedom freedom_;
  Indices ids_;
  Vector rates_;
  Vector earlier_;
};

}  // namespace

void along_facet_normals(Context& context, Point& point, Freedom freedom, Index most_steps) {
  Region& region = context.region;
  NormalSearch search(region, freedom);
  double earlier_radius = 0;
  const Values start = point.x;
  for (Index step = 0; step < most_steps && !context.out_of_time() && !region.is_astray(point.x, start); ++step) {
    const std::optional<Values> normal = search.most_profitable(point);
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
