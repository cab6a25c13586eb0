// D5.2 and D5.3: "Sphere Methods for LP", section 3. D5.4 and D5.5: SM-5, section 2.1.
#include "descent/steps.hpp"

namespace insphere::descent {
namespace {

// The paper's epsilon-one: D5.4 looks this share of the way towards each output of D5.1.
constexpr double kTowardsSpread = 0.1;

template <class Step>
void repeat(Cycle& cycle, const Step& step) {
  for (bool again = true; again;) {
    const double before = cycle.best().objective;
    step(Point(cycle.best()));
    again = cycle.is_worth_repeating(before);
  }
}

// A cycle from another point, with the same margin and settings.
Cycle cycle_from(const Cycle& cycle, const Point& point) {
  Cycle inner(cycle.region(), point, cycle.solver(), cycle.margin());
  inner.previous_centre = cycle.centre().x;
  inner.follows_sm5 = cycle.follows_sm5;
  return inner;
}

// D1 to D5.2 from a new centre. With `crossing`, D5.3 too.
void restart_from(Cycle& cycle, const Point& centre, bool crossing) {
  Cycle inner = cycle_from(cycle, centre);
  inner.run(steepest);
  if (cycle.follows_sm5) inner.run(along_downhill_normals);
  for (const auto step :
       {along_last_move, along_each_facet, along_all_facets, from_near_touching_points, slide_along_facets}) {
    inner.run(step);
  }
  if (crossing) inner.run(cross_the_middle);
  if (!inner.spread.empty()) cycle.spread = inner.spread;
  cycle.offer(inner.best().x);
}

// The paper's x^s. The spread must not be empty.
Point best_of_spread(const Cycle& cycle) {
  const Values& c = cycle.region().c();
  return cycle.region().at(*std::min_element(cycle.spread.begin(), cycle.spread.end(),
                                             [&](const Values& a, const Values& b) { return dot(a, c) < dot(b, c); }));
}

// D5.4: across the objective plane, towards the other outputs of D5.1. The paper pulls each projected point back inside
// before taking its direction, which leaves the direction as it was.
bool centre_among_spread(Cycle& cycle, Point& point) {
  Region& region = cycle.region();
  std::vector<Values> towards;
  for (const Values& output : cycle.spread) {
    const Values level = region.along_plane(times(kTowardsSpread, plus(output, -1, point.x)));
    if (norm(level) > 1e-6 * cycle.margin()) towards.push_back(unit(level));
  }
  return plane::grow_ball_along(region, point, region.line(unit(mean(towards, region.dimension()))), cycle.solver());
}

// D5.4: under a new cut, the larger of the balls along -c and along the downhill normals.
void centre_below(Cycle& cycle, Point& point) {
  Region& region = cycle.region();
  const Line inward = region.line(unit(downhill_normals(region, region.ball(point))));
  const double level = region.level();
  region.cut_at(point.objective + cycle.margin(), point);
  Point other = point;
  plane::grow_ball_along(region, point, region.downhill(), cycle.solver());
  plane::grow_ball_along(region, other, inward, cycle.solver());
  if (region.radius(other) > region.radius(point)) point = std::move(other);
  region.cut_at(level, point);
}

// D5.5: the best landing below `from`, from points ever nearer to it on the way to each other output.
Landing descend_from_halfway(Cycle& cycle, const Point& from) {
  std::vector<Values> offsets;
  offsets.reserve(cycle.spread.size());
  for (const Values& output : cycle.spread) offsets.push_back(plus(output, -1, from.x));
  Landing best;
  while (!offsets.empty()) {
    Lines lines;
    for (const Values& offset : std::exchange(offsets, {})) {
      if (norm(offset) > cycle.margin()) lines.add(times(0.5, offset), cycle.region().downhill().direction);
      if (norm(offset) <= cycle.margin() && norm(offset) > 0) ++cycle.region().meter().safeguards["halving"];
    }
    const std::vector<Landing> landings = land(cycle.region(), from, lines, cycle.margin());
    for (Index k = 0; k < length(landings); ++k) {
      if (landings[k].objective >= from.objective) offsets.push_back(lines.offsets[k]);
      if (landings[k].objective < std::min(best.objective, from.objective)) best = landings[k];
    }
  }
  return best;
}

}  // namespace

void slide_along_facets(Cycle& cycle) {
  const Region& region = cycle.region();
  repeat(cycle, [&](const Point& from) {
    Lines lines;
    for (const Values& normal : region.ball(from).normals) lines.add({}, along_facet(region, normal));
    if (cycle.follows_sm5 && lines.directions.size() > 1) lines.add({}, mean(lines.directions, region.dimension()));
    cycle.descend(from, lines);
  });
}

void slide_along_facets_and_their_average(Cycle& cycle) {
  cycle.follows_sm5 = true;
  slide_along_facets(cycle);
}

// Away from the mean of the point's projections on its touching facets: down if that descends, else across.
void cross_the_middle(Cycle& cycle) {
  Region& region = cycle.region();
  repeat(cycle, [&](Point from) {
    const Values inward = mean(region.normals_with_cut(region.ball(from)), region.dimension());
    if (dot(inward, region.c()) < 0) {
      cycle.descend(from, {{Values()}, {inward}});
    } else if (const Values level = region.along_plane(inward); norm(level) > 1e-8) {
      if (plane::grow_ball_along(region, from, region.line(unit(level)), cycle.solver()))
        restart_from(cycle, from, false);
    }
  });
}

void recentre_on_spread(Cycle& cycle) {
  repeat(cycle, [&](const Point&) {
    if (cycle.spread.empty()) return;
    Point centre = best_of_spread(cycle);
    if (!centre_among_spread(cycle, centre)) return;
    centre_below(cycle, centre);
    restart_from(cycle, centre, true);
  });
}

void from_towards_spread(Cycle& cycle) {
  if (cycle.spread.empty()) return;
  const Landing best = descend_from_halfway(cycle, best_of_spread(cycle));
  if (best.objective == kInfinity) return;
  Cycle inner = cycle_from(cycle, cycle.region().at(best.x));
  inner.run(slide_along_facets);
  inner.run(cross_the_middle);
  cycle.offer(inner.best().x);
}

}  // namespace insphere::descent
