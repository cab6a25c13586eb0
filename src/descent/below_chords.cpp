// The two Kabadi steps: SM-5, section 2.1.
#include "descent/steps.hpp"
#include "kernels/vectors.hpp"

namespace insphere::descent {
namespace {

constexpr double kGolden = 0.6180339887498949;

// An endless chord is searched this many radii out.
constexpr double kLongestChord = 1e3;

// Blow-up-2's Delta, in radii.
constexpr double kExtension = 4;

// How far a descent misses the region, and else where it ends. Both are convex along a chord, so one search finds the
// paper's interval of places from which the region is met, and the best place in it.
using Value = std::pair<double, double>;

// A line through a touching point and the ball's centre, with what a golden-section search has found on it.
struct Chord {
  Values along;
  Values fall;
  Interval bracket;
  double best_place = 0;
  Value best_value{kInfinity, kInfinity};

  double next_trial() const {
    const bool upper_is_wider = bracket.high - best_place > best_place - bracket.low;
    return best_place + (1 - kGolden) * ((upper_is_wider ? bracket.high : bracket.low) - best_place);
  }

  void learn(double trial, const Value& value) {
    const bool is_better = value < best_value;
    if (trial != best_place)
      ((trial > best_place) == is_better ? bracket.low : bracket.high) = is_better ? best_place : trial;
    if (is_better) best_place = trial, best_value = value;
  }
};

Values direction_of(Fall fall, const Region& region, const Point& centre, const Values& normal) {
  if (fall == Fall::steepest) return region.downhill().direction;
  Values near = along_facet(region, normal);
  if (fall == Fall::along_facet) return near;
  const Candidate far = region.polytope().min_ratio(centre.slack, region.line(normal).change);
  return far.found() ? plus(near, 1, along_facet(region, region.normal(far))) : near;
}

// The chords of the ball at `centre`, in lengths of `unit_length`.
std::vector<Chord> chords_of(const Region& region, const Point& centre, Fall fall, double unit_length) {
  const std::vector<Values> normals = region.ball(centre).normals;
  Values batch;
  for (const Values& normal : normals) append(batch, normal);
  const std::vector<Interval> ends = region.polytope().intervals(centre.slack, {}, batch, 0);
  std::vector<Chord> chords;
  for (Index k = 0; k < length(normals); ++k) {
    const bool is_endless = region.is_endless(ends[k].high, centre);
    if (is_endless) ++region.meter().safeguards["endless-chord"];
    chords.push_back({normals[k],
                      direction_of(fall, region, centre, normals[k]),
                      {ends[k].low / unit_length, is_endless ? kLongestChord : ends[k].high / unit_length}});
  }
  return chords;
}

// Finds the place on each chord from which descent ends lowest, to within the margin. All chords share each pass.
// The chords are those of `centre`, whose slacks may be blown up; descent is within the region itself.
// `radius` is the unit of length. Empty if no descent meets the region.
Values lowest_below_chords(Region& region, const Point& centre, Fall fall, double radius, double true_margin) {
  std::vector<Chord> chords = chords_of(region, centre, fall, radius);

  // Blow-up-1: about the centre, the region is scaled until that radius is 1.
  Point blown_up = region.at(centre.x);
  kernels::axpby(blown_up.slack, 1 / radius, blown_up.slack, 0, blown_up.slack);
  blown_up.x.assign(region.dimension(), 0);
  const double margin = true_margin / radius;

  Landing lowest;
  for (bool is_first = true; !chords.empty(); is_first = false) {
    Lines lines;
    for (const Chord& chord : chords) lines.add(times(is_first ? 0 : chord.next_trial(), chord.along), chord.fall);
    const std::vector<Landing> landings = land(region, blown_up, lines, margin);
    for (Index k = 0; k < length(chords); ++k) {
      chords[k].learn(is_first ? 0 : chords[k].next_trial(), {landings[k].miss, landings[k].objective});
      if (landings[k].objective < lowest.objective) lowest = landings[k];
    }
    const auto is_found = [&](const Chord& chord) {
      return !(chord.bracket.high - chord.bracket.low > margin * (1 + std::abs(chord.best_place)));
    };
    chords.erase(std::remove_if(chords.begin(), chords.end(), is_found), chords.end());
  }
  return lowest.objective < kInfinity ? plus(centre.x, radius, lowest.x) : Values();
}

void search_chords(Cycle& cycle, const Point& centre, Fall fall) {
  const Values lowest = lowest_below_chords(cycle.region(), centre, fall, cycle.radius(), cycle.margin());
  if (!lowest.empty()) cycle.offer(lowest);
}

}  // namespace

void below_chords(Cycle& cycle, Fall fall) {
  if (!(cycle.radius() > 0)) return;
  Cycle own(cycle.region(), cycle.centre(), cycle.solver(), cycle.margin());
  for (bool again = true; again;) {
    const Point from = own.best();
    search_chords(own, from, fall);
    again = own.is_worth_repeating(from.objective);
  }
  cycle.offer(own.best().x);
}

void below_extended_chords(Cycle& cycle, Fall fall) {
  if (!(cycle.radius() > 0)) return;
  Region& region = cycle.region();
  Point centre = cycle.centre();
  region.blow_up(kExtension * cycle.radius(), region.level(), centre);
  if (cycle.recentre) cycle.recentre(centre);
  search_chords(cycle, centre, fall);
}

Values enter_below_chords(Region& region, const Point& centre) {
  // Outside, the distance to the worst facet is the only length that there is.
  const double radius = std::abs(region.radius(region.at(centre.x)));
  if (!(radius > 0)) return {};
  return lowest_below_chords(region, centre, Fall::steepest, radius, region.tolerances().margin * radius);
}

}  // namespace insphere::descent
