// SM-5's centring step, repaired with the paper's own Blow-up-2.
//
// Moving all facets out by Delta keeps the ball centre (its Result 2). The centre Q of the least sphere around the
// polar points then points at the ball centre ever more exactly as Delta grows, however thin the region is. And Q is a
// weighted mean of touching normals that tends to zero, which makes the weights multipliers.
#include "centering/centering.hpp"
#include "centering/least_sphere.hpp"
#include "kernels/vectors.hpp"
#include "polytope/root_work.hpp"

namespace insphere::centering {
namespace {

// The blown-up ball is this many times as large as the true one, and each step makes it ten times larger. A small
// blow-up has few points on its sphere, which is then quickly found. Past the last, rounding hides the true ball.
constexpr double kFirstBlowUp = 1e4;
constexpr double kLastBlowUp = 1e14;

// Q is exact enough when the slacks that it leads to are right to this share of the radius.
constexpr double kSlackError = 0.1;

// A sphere is given up after this many lists. The next step goes on from its weights.
constexpr int kMostLists = 40;

class BlownUpSphere {
 public:
  BlownUpSphere(Context& context, const Point& point, double blow_up)
      : context_(context),
        region_(context.region),
        point_(point),
        radius_(region_.radius(point)),
        size_(blow_up * radius_),
        tolerance_(kSlackError / blow_up) {}

  // -Q, as a move of the point. Rank 0 finds the sphere of a list of points, and all ranks look for points outside it.
  Line find() {
    Line move;
    kernels::fill(move.change, region_.polytope().size(), 0);
    for (int list = 0; list < kMostLists; ++list) {
      const auto [centre, steps] = enclose(likely_facets(move));
      move = region_.line(times(size_, centre));
      if (steps == 0 && list > 0) break;
    }
    return move;
  }

  // Whether the weighted normals cancel as well as is wanted.
  bool is_balanced(const Line& move) const {
    return norm(move.direction) <= size_ * context_.accuracy * std::max(cut_weight(), 1e-4);
  }

  void publish_multipliers() const {
    if (cut_weight() == 0) return;
    const SphereMemory& held = context_.sphere;
    Multipliers& multipliers = context_.multipliers.emplace();
    for (Index k = 0; k < length(held.ids); ++k) {
      const Index place = region_.polytope().place_of(held.ids[k]);
      if (place < 0) continue;
      multipliers.places.push_back(place);
      multipliers.values.push_back(normal_weights_[k] / cut_weight());
    }
  }

 private:
  double cut_weight() const { return context_.sphere.ids.back() == Region::kCutId ? normal_weights_.back() : 0; }

  // Those that have a weight, those that would be nearest after the move, and the cut.
  Ball likely_facets(const Line& move) const {
    const Polytope& polytope = region_.polytope();
    Indices held;
    for (const Index id : context_.sphere.ids) {
      if (const Index place = polytope.place_of(id); place >= 0) held.push_back(place);
    }
    Vector after;
    kernels::axpby(after, 1, point_.slack, 1, move.change);
    Ball facets = region_.describe(point_, merged(held, polytope.nearest(after, 2 * region_.dimension() + 20)));
    facets.ids.push_back(Region::kCutId);
    facets.slacks.push_back(region_.level() - point_.objective);
    facets.normals.push_back(region_.downhill().direction);
    return facets;
  }

  // Of a facet's polar point, in units of the farthest one's.
  double polar_length(double slack) const { return size_ / (size_ + (slack - radius_)); }

  // The points are the paper's with their signs changed. With no weights yet, the farthest one has them all.
  WeightedPoints polar_points(const Ball& facets) const {
    const SphereMemory& held = context_.sphere;
    WeightedPoints sphere{region_.dimension(), {}, {}, Values(facets.ids.size())};
    for (Index k = 0; k < length(facets.ids); ++k) {
      const double reach = polar_length(facets.slacks[k]);
      append(sphere.points, times(reach, facets.normals[k]));
      sphere.depths.push_back((1 + reach) / 2 / (1 + size_ / (facets.slacks[k] - radius_)));
    }
    for (Index k = 0; k < length(held.ids); ++k)
      sphere.weights[std::lower_bound(facets.ids.begin(), facets.ids.end(), held.ids[k]) - facets.ids.begin()] =
          held.weights[k];
    if (held.ids.empty())
      sphere.weights[std::min_element(sphere.depths.begin(), sphere.depths.end()) - sphere.depths.begin()] = 1;
    return sphere;
  }

  // The centre of their sphere, and the steps that it took.
  std::pair<Values, Index> enclose(const Ball& facets) {
    const Index n = region_.dimension();
    const Index count = length(facets.ids);
    Values found(count + n);  // The weights, and the centre.
    Index steps = 0;
    on_root(region_.polytope().lp(), [&] {
      WeightedPoints sphere = polar_points(facets);
      steps = find_least_sphere(sphere, tolerance_, 10 * n + 100);
      region_.meter().rows_multiplied += steps * (count + length(context_.sphere.ids));
      found = sphere.weights;
      append(found, sphere.centre());
    });
    region_.comm().broadcast_together(steps, found);
    region_.meter().steps["sphere-gradients"] += steps;

    context_.sphere = {};
    normal_weights_.clear();
    for (Index k = 0; k < count; ++k) {
      if (found[k] == 0) continue;
      context_.sphere.ids.push_back(facets.ids[k]);
      context_.sphere.weights.push_back(found[k]);
      normal_weights_.push_back(found[k] * polar_length(facets.slacks[k]));
    }
    return {slice(found, count, n), steps};
  }

  Context& context_;
  Region& region_;
  const Point& point_;
  double radius_;
  double size_;  // Of the blown-up ball: the radius plus Delta.
  double tolerance_;
  Values normal_weights_;  // Of the unit normals in Q.
};

}  // namespace

void by_blown_up_sphere(Context& context, Point& point) {
  Region& region = context.region;
  const Values start = point.x;
  for (double blow_up = kFirstBlowUp; region.radius(point) > 0; blow_up *= 10) {
    BlownUpSphere sphere(context, point, blow_up);
    const Line move = sphere.find();
    plane::grow_ball_along(region, point, region.line(unit(move.direction)), context.solver);
    ++region.meter().steps["blown-up-sphere"];
    if (!region.ray().empty() || region.is_astray(point.x, start)) return;
    if (sphere.is_balanced(move) || blow_up >= kLastBlowUp) return sphere.publish_multipliers();
  }
}

}  // namespace insphere::centering
