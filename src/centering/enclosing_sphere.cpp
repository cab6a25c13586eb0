// SM-5, section 2 and its closing notes.
#include "centering/centering.hpp"

namespace insphere::centering {
namespace {

// With the point as origin, facet i becomes the polar point -normal_i / slack_i. Q is a weighted mean of those points.
//
// The farthest one from Q is nearly always that of a near facet. Those are listed with their products with Q, so that
// most steps need no pass. The list changes no step.
class PolarMean {
 public:
  // The average of all points.
  PolarMean(const Region& region, const Point& point) : region_(region), point_(point) {
    const Polytope& polytope = region.polytope();
    kernels::reciprocals(point.slack, work_);
    centre_ =
        times(-1 / static_cast<double>(polytope.total()), region.within(polytope.combine(work_, polytope.dense())));
    mean_square_ = dot(centre_, centre_);

    const Indices places = polytope.nearest(point.slack, 2 * region.dimension() + 20);
    const Ball near = region.describe(point, places);
    for (Index k = 0; k < length(near.normals); ++k) list(times(-1 / near.slacks[k], near.normals[k]));
    if (near.touches_cut) list(times(1 / (region.level() - point.objective), region.c()));
    products_ = products_with(centre_);
    work_ = point.slack;
    longest_unlisted_ = 1 / polytope.radius_without(work_, kernels::Buffer<Index>(places));
  }

  const Values& centre() const { return centre_; }

  // Moves Q this share of the way to the farthest point. False if its sphere is small enough already.
  bool move_to_farthest(double share) {
    const double square = dot(centre_, centre_);
    Index farthest = 0;
    for (Index k = 1; k < length(points_); ++k) farthest = excess(k) > excess(farthest) ? k : farthest;
    if (!points_.empty() && std::sqrt(square + excess(farthest)) >= longest_unlisted_ + std::sqrt(square)) {
      if (columns_[farthest].empty()) columns_[farthest] = products_with(points_[farthest]);
      return move(share, points_[farthest], columns_[farthest]);
    }
    const Polytope& polytope = region_.polytope();
    polytope.multiply(centre_, work_);
    const Candidate found = polytope.argmin(kernels::farthest_polar_point(point_.slack, work_), {&point_.slack});
    if (!found.found()) return false;
    const Values polar = times(-1 / found.payload[0], region_.normal(found));
    return move(share, polar, products_with(polar));
  }

 private:
  void list(Values polar) {
    squares_.push_back(dot(polar, polar));
    points_.push_back(std::move(polar));
    columns_.emplace_back();
  }

  Values products_with(const Values& vector) const {
    Values products(points_.size());
    for (Index k = 0; k < length(points_); ++k) products[k] = dot(points_[k], vector);
    return products;
  }

  // A listed point's squared distance from Q, less |Q|^2.
  double excess(Index k) const { return squares_[k] - 2 * products_[k]; }

  // The weighted variance of the points bounds the least squared radius from below.
  bool move(double share, const Values& polar, const Values& products) {
    const double square = dot(centre_, centre_);
    const double polar_square = dot(polar, polar);
    const double radius_square = polar_square - 2 * dot(polar, centre_) + square;
    if (!(radius_square > (1 + region_.tolerances().sphere) * (mean_square_ - square))) return false;
    centre_ = plus(times(1 - share, std::move(centre_)), share, polar);
    products_ = plus(times(1 - share, std::move(products_)), share, products);
    mean_square_ = (1 - share) * mean_square_ + share * polar_square;
    return true;
  }

  const Region& region_;
  const Point& point_;
  Values centre_;
  double mean_square_ = 0;
  Vector work_;

  std::vector<Values> points_;
  std::vector<Values> columns_;  // The products of all with one, found when that is first the farthest.
  Values squares_;
  Values products_;
  double longest_unlisted_ = 0;
};

// The scheme for computing Q.
Values enclosing_centre(Context& context, const Point& point) {
  PolarMean mean(context.region, point);
  for (Index t = 0; mean.move_to_farthest(2 / static_cast<double>(t + 3));) {
    if (++t % 32 == 0 && context.out_of_time()) break;
  }
  return mean.centre();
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
    const Ball ball = region.ball(point);
    if (!(ball.radius > 0)) return;
    const std::optional<Values> direction =
        consistent_direction(enclosing_centre(context, point), region.normals_with_cut(ball));
    if (!direction || !plane::grow_ball_along(region, point, region.line(*direction), context.solver)) return;
    ++region.meter().steps["enclosing-sphere"];
    if (region.radius(point) < (1 + region.tolerances().sphere_gain) * ball.radius) return;
  }
}

}  // namespace insphere::centering
