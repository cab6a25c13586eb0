// SM-7-3's own D5.7: section 2.2 (c).
#include "descent/steps.hpp"
#include "kernels/vectors.hpp"

namespace insphere::descent {
namespace {

struct LevelChord {
  Line line;
  Interval ends;
  Index faces = 0;  // That its two ends lie on.

  double length() const { return ends.high - ends.low; }
};

// The touching normals at the centre, their average, and those at the bottom, each projected on the objective plane.
std::vector<Values> level_directions(Cycle& cycle, const Point& bottom) {
  const Region& region = cycle.region();
  std::vector<Values> normals = cycle.ball().normals;
  normals.push_back(mean(normals, region.dimension()));
  for (Values& normal : region.ball(bottom).normals) normals.push_back(std::move(normal));
  std::vector<Values> directions;
  for (const Values& normal : normals) {
    if (norm(region.along_plane(normal)) > 1e-8) directions.push_back(unit(region.along_plane(normal)));
  }
  return directions;
}

LevelChord chord_through(const Region& region, const Point& bottom, const Values& direction) {
  LevelChord chord{region.line(direction), {}};
  chord.ends = region.polytope().interval(bottom.slack, chord.line.change);
  if (region.is_endless(chord.length(), bottom)) return chord;
  Vector slack;
  for (const double end : {chord.ends.low, chord.ends.high}) {
    kernels::axpby(slack, 1, bottom.slack, end, chord.line.change);
    chord.faces += kernels::count_below(slack, 1e-9 * chord.length());
  }
  chord.faces = region.comm().sum(chord.faces);
  return chord;
}

// The 2-variable LP (6): the lowest point of the plane that the chord spans with c.
void descend_over_plane(Cycle& cycle, Point bottom, const Line& chord) {
  Region& region = cycle.region();
  kernels::axpby(bottom.slack, 1, bottom.slack, 0, bottom.slack, -cycle.margin());
  const plane::SmallLp lp{{&bottom.slack, {&chord.change, &region.downhill().change, nullptr}}, 2, false};
  const plane::Variables best = plane::maximize(region.polytope(), lp, cycle.solver());
  const Values move = plus(times(best[0], chord.direction), -best[1], region.c());
  if (region.is_endless(best[1], bottom)) return region.note_ray(move);
  if (!region.is_endless(norm(move), bottom)) cycle.offer(plus(bottom.x, 1, move));
}

// Case 1. If the chord leaves every facet, (6) has no optimum and gives the ray. Otherwise steps (a) and (b) follow
// from a point along it.
void follow_endless_chord(Cycle& cycle, Point bottom, const LevelChord& chord) {
  Region& region = cycle.region();
  descend_over_plane(cycle, bottom, chord.line);
  region.move(bottom, chord.line, (chord.ends.high > -chord.ends.low ? 1 : -1) * cycle.radius());
  Cycle inner(region, bottom, cycle.solver(), cycle.margin());
  inner.previous_centre = cycle.centre().x;
  for (const auto step :
       {steepest, along_all_facets, along_downhill_normals, along_last_move, from_near_touching_points})
    inner.run(step);
  cycle.offer(inner.best().x);
}

}  // namespace

void below_level_chord(Cycle& cycle) {
  Region& region = cycle.region();
  Point bottom = cycle.centre();
  region.move(bottom, region.downhill(), cycle.radius() - 2 * cycle.margin());
  std::optional<LevelChord> best;
  for (const Values& direction : level_directions(cycle, bottom)) {
    region.comm().deadline().watch(kernels::Alarm::heed, Deadline::kGraceSeconds);
    LevelChord chord = chord_through(region, bottom, direction);
    if (region.is_endless(chord.length(), bottom)) return follow_endless_chord(cycle, bottom, chord);
    // Case 2: the chord whose ends lie on the most faces, and of those the longest.
    if (!best || std::pair(chord.faces, chord.length()) > std::pair(best->faces, best->length()))
      best = std::move(chord);
  }
  if (best) descend_over_plane(cycle, bottom, best->line);
}

}  // namespace insphere::descent
