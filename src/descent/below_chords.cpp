#include "descent/steps.hpp"
#include "kernels/vectors.hpp"

namespace insphere::descent {
namespace {

constexpr int kSections = 14;
constexpr double kGolden = 0.6180339887498949;

// An endless chord is searched this many radii out.
constexpr double kLongestChord = 1e3;

// A golden-section search along each chord through a touching point and the centre, for the point from which steepest
// descent ends lowest. All chords share each pass. `extension` is Blow-up-2's Delta, in radii.
void search_chords(Cycle& cycle, double extension) {
  Region& region = cycle.region();
  const std::vector<Values>& normals = cycle.ball().normals;
  const Index count = length(normals);

  // Blow-up-1: about the centre, the region is scaled until its ball has radius 1.
  Point blown_up{Values(region.dimension()), {}, 0};
  kernels::blend(blown_up.slack, 1 / cycle.radius(), cycle.centre().slack, 0, cycle.centre().slack);
  Values batch;
  for (const Values& normal : normals) append(batch, normal);
  std::vector<Interval> brackets = region.polytope().intervals(blown_up.slack, {}, batch, -extension);
  for (Interval& bracket : brackets)
    bracket = {std::max(bracket.low, -kLongestChord), std::min(bracket.high, kLongestChord)};

  Values best_place(count);
  Values best_value(count, kInfinity);
  Landing lowest;
  for (int section = 0; section <= kSections && count > 0; ++section) {
    Values trial = best_place;
    Lines lines;
    for (Index k = 0; k < count; ++k) {
      const bool upper_is_wider = brackets[k].high - trial[k] > trial[k] - brackets[k].low;
      if (section > 0) trial[k] += (1 - kGolden) * ((upper_is_wider ? brackets[k].high : brackets[k].low) - trial[k]);
      lines.add(times(trial[k], normals[k]), region.downhill().direction);
    }
    const std::vector<Landing> landings = land(region, blown_up, lines, cycle.margin() / cycle.radius());
    for (Index k = 0; k < count; ++k) {
      const bool is_better = landings[k].objective < best_value[k];
      if (section > 0)
        ((trial[k] > best_place[k]) == is_better ? brackets[k].low : brackets[k].high) =
            is_better ? best_place[k] : trial[k];
      if (!is_better) continue;
      best_place[k] = trial[k];
      best_value[k] = landings[k].objective;
      if (landings[k].objective < lowest.objective) lowest = landings[k];
    }
  }
  if (lowest.objective < kInfinity) cycle.offer(plus(cycle.centre().x, cycle.radius(), lowest.x));
}

}  // namespace

void below_chords(Cycle& cycle) { search_chords(cycle, 0); }

void below_extended_chords(Cycle& cycle) { search_chords(cycle, 4); }

// Of the level chords through the bottom of the ball, the longest. The 2-variable LP then finds the lowest point of the
// plane that it spans with c.
void below_level_chord(Cycle& cycle) {
  Region& region = cycle.region();
  Point bottom = cycle.centre();
  region.move(bottom, region.downhill(), cycle.radius() - 2 * cycle.margin());
  std::vector<Values> normals = cycle.ball().normals;
  normals.push_back(mean(normals, region.dimension()));
  for (Values& normal : region.ball(bottom).normals) normals.push_back(std::move(normal));
  Values chords;
  for (const Values& normal : normals) {
    if (norm(region.along_plane(normal)) > 1e-8) append(chords, unit(region.along_plane(normal)));
  }
  const std::vector<Interval> ends = region.polytope().intervals(bottom.slack, {}, chords, 0);
  const auto longest = std::max_element(
      ends.begin(), ends.end(), [](const Interval& a, const Interval& b) { return a.high - a.low < b.high - b.low; });
  if (longest == ends.end()) return;

  const Line chord = region.line(slice(chords, (longest - ends.begin()) * region.dimension(), region.dimension()));
  kernels::blend(bottom.slack, 1, bottom.slack, 0, bottom.slack, -cycle.margin());
  const plane::SmallLp lp{{&bottom.slack, {&chord.change, &region.downhill().change, nullptr}}, 2, false};
  const plane::Variables best = plane::maximize(region.polytope(), lp, cycle.solver());
  const Values move = plus(times(best[0], chord.direction), -best[1], region.c());
  if (region.is_endless(best[1], bottom)) return region.note_ray(move);
  if (!region.is_endless(norm(move), bottom)) cycle.offer(plus(bottom.x, 1, move));
}

}  // namespace insphere::descent
