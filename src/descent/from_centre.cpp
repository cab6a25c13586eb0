#include "descent/steps.hpp"

namespace insphere::descent {
namespace {

// D5.6 takes a line for every facet, each tested against every facet. Past this many it takes the nearest.
constexpr Index kMostFacets = 2000;

std::vector<Values> facet_directions(const Region& region, const Ball& ball) {
  std::vector<Values> directions;
  directions.reserve(ball.normals.size());
  for (const Values& normal : ball.normals) directions.push_back(along_facet(region, normal));
  return directions;
}

std::vector<Landing> descend_along(Cycle& cycle, const std::vector<Values>& directions) {
  return cycle.descend(cycle.centre(), {std::vector<Values>(directions.size()), directions});
}

void along_best_facets(Cycle& cycle, Index count) {
  const std::vector<Values> directions = facet_directions(cycle.region(), cycle.ball());
  const std::vector<Landing> landings =
      land(cycle.region(), cycle.centre(), {std::vector<Values>(directions.size()), directions}, cycle.margin());
  Indices order = sequence(length(landings));
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return landings[a].objective < landings[b].objective; });
  order.resize(std::min(count, length(order)));
  descend_along(cycle, {mean(pick(directions, order), cycle.region().dimension())});
}

}  // namespace

Values downhill_normals(const Region& region, const Ball& ball) {
  std::vector<Values> turned;
  for (const Values& normal : ball.normals) {
    const double slope = dot(normal, region.c());
    if (slope != 0) turned.push_back(times(slope < 0 ? 1 : -1, normal));
  }
  return mean(turned, region.dimension());
}

void steepest(Cycle& cycle) { descend_along(cycle, {cycle.region().downhill().direction}); }

void along_downhill_normals(Cycle& cycle) { descend_along(cycle, {downhill_normals(cycle.region(), cycle.ball())}); }

void along_last_move(Cycle& cycle) {
  if (!cycle.previous_centre.empty()) descend_along(cycle, {plus(cycle.centre().x, -1, cycle.previous_centre)});
}

void along_path_of_centres(Cycle& cycle) {
  if (!cycle.path.empty()) descend_along(cycle, {cycle.path});
}

void along_each_facet(Cycle& cycle) { descend_along(cycle, facet_directions(cycle.region(), cycle.ball())); }

void along_all_facets(Cycle& cycle) {
  descend_along(cycle, {mean(facet_directions(cycle.region(), cycle.ball()), cycle.region().dimension())});
}

void along_best_two_facets(Cycle& cycle) { along_best_facets(cycle, 2); }
void along_best_three_facets(Cycle& cycle) { along_best_facets(cycle, 3); }

void from_near_touching_points(Cycle& cycle) {
  Lines lines{{}, facet_directions(cycle.region(), cycle.ball())};
  const double share = 1 - cycle.region().tolerances().near_touching;
  for (Index k = 0; k < length(lines.directions); ++k)
    lines.offsets.push_back(times(-share * cycle.ball().slacks[k], cycle.ball().normals[k]));
  cycle.spread.clear();
  for (Landing& landing : cycle.descend(cycle.centre(), lines)) {
    if (landing.objective < kInfinity) cycle.spread.push_back(std::move(landing.x));
  }
}

// Towards each facet until it or another is near, and from there along it.
void from_all_facets(Cycle& cycle) {
  const Region& region = cycle.region();
  const Point& centre = cycle.centre();
  if (region.polytope().total() > kMostFacets) ++region.meter().safeguards["nearest-facets"];
  const Ball facets = region.describe(centre, region.polytope().nearest(centre.slack, kMostFacets));
  Values inward;
  for (const Values& normal : facets.normals) append(inward, normal);
  const std::vector<Interval> reach = region.polytope().intervals(centre.slack, {}, inward, 0);
  Lines lines{{}, facet_directions(region, facets)};
  const double share = 1 - region.tolerances().near_touching;
  for (Index k = 0; k < length(reach); ++k) {
    lines.offsets.push_back(times(share * std::max(reach[k].low, -facets.slacks[k]), facets.normals[k]));
  }
  cycle.descend(centre, lines);
}

}  // namespace insphere::descent
