#include "methods/sphere/walk.hpp"

#include <fmt/ranges.h>

namespace insphere::sphere {
namespace {

// Several starts are chosen from at least this many points, as the paper suggests.
constexpr Index kCandidateStarts = 10;

// The paper cuts at a start that is outside, which may cut off all that is inside. We cut this many Deltas higher.
constexpr double kHeadroom = 1e3;

// Section IV.C: of points halfway to the boundary in random directions, those that lie farthest apart.
std::vector<Values> scattered_starts(const Region& region, const Point& origin, Index count) {
  const Index n = region.dimension();
  Values directions(std::max(count, kCandidateStarts) * n);
  for (Index k = 0; k < length(directions); ++k) directions[k] = uniform(7, k) - 0.5;
  const std::vector<Interval> chords = region.polytope().intervals(origin.slack, {}, directions, 0);
  std::vector<Values> candidates;
  for (Index k = 0; k < length(chords); ++k) {
    const double reach = region.is_endless(chords[k].high, origin) ? region.radius(origin) : chords[k].high / 2;
    candidates.push_back(plus(origin.x, reach, slice(directions, k * n, n)));
  }
  std::vector<Values> starts{origin.x};
  Values apart(candidates.size(), kInfinity);
  while (length(starts) < count) {
    for (Index k = 0; k < length(apart); ++k)
      apart[k] = std::min(apart[k], norm(plus(candidates[k], -1, starts.back())));
    starts.push_back(candidates[std::max_element(apart.begin(), apart.end()) - apart.begin()]);
  }
  return starts;
}

}  // namespace

Walk::Walk(centering::Context context, Recipe recipe, const Values& start)
    : context_(std::move(context)),
      region_(context_.region),
      recipe_(std::move(recipe)),
      best_(region_.at(start)),
      level_(best_.objective + region_.radius(best_)) {
  region_.set_tolerances(recipe_.tolerances);
}

Recipe::Parts Walk::full_centering() const {
  Recipe::Parts parts = recipe_.centering;
  parts.insert(parts.end(), recipe_.repair.begin(), recipe_.repair.end());
  return parts;
}

Point Walk::centre_from(Point point, const Recipe::Parts& parts, Progress& progress) {
  context_.multipliers.reset();
  context_.ends_iteration = false;
  region_.cut_at(kInfinity, point);
  for (const std::string& name : parts) {
    if (!region_.ray().empty()) break;
    const bool is_repair = !recipe_.repair.empty() && name == recipe_.repair.front();
    if (context_.ends_iteration && !is_repair) continue;
    if (is_repair) context_.ends_iteration = false;
    const CenteringPart& part = centering_named(name);
    // A routine without the cut may have left the point above it.
    const double level = point.objective < level_ ? level_ : point.objective + region_.radius(point);
    region_.cut_at(part.uses_cut ? level : kInfinity, point);
    if (!unless_stopped([&] { part.run(context_, point); })) break;
    progress.centering += (progress.centering.empty() ? "" : "+") + std::string(part.name);
    progress.centerings.emplace_back(part.name, point.objective);
  }
  if (!context_.lowest.empty()) keep_if_lower(std::exchange(context_.lowest, {}));
  return point;
}

// For D5.8. What the routines find of its blown-up region says nothing of this one.
void Walk::recentre(Point& point) const {
  centering::Context own{region_, context_.solver, context_.out_of_time};
  own.accuracy = 0.1;
  own.sphere = context_.sphere;
  for (const std::string& name : recipe_.recentering) centering_named(name).run(own, point);
}

void Walk::keep_if_lower(const Values& x) {
  if (dot(x, region_.c()) >= best_.objective) return;
  Point point = region_.at(x);
  if (region_.radius(point) > 0) best_ = std::move(point);
}

void Walk::descend_from(const Point& centre, Progress& progress) {
  region_.focus_on(centre);
  descent::Cycle cycle(region_, centre, context_.solver);
  cycle.previous_centre = std::exchange(previous_centre_, centre.x);
  cycle.path = std::exchange(context_.path, {});
  progress.descents.clear();
  cycle.recentre = [&](Point& point) { recentre(point); };
  for (const std::string& name : context_.ends_iteration ? Recipe::Parts() : recipe_.descent) {
    const DescentPart& part = descent_named(name);
    double reached = kInfinity;
    if (!unless_stopped([&] { reached = cycle.run(part.run); })) break;
    if (reached < kInfinity) progress.descents.emplace_back(part.name, reached);
  }
  context_.spread = std::move(cycle.spread);
  if (!context_.ends_iteration) context_.last_radius = cycle.radius();
  keep_if_lower(cycle.best().x);
  const double top = centre.objective + cycle.radius();
  level_ = std::min(level_, best_.objective + std::max(cycle.margin(), recipe_.cut_height * (top - best_.objective)));

  progress.radius = cycle.radius();
  const double reach = (1 + recipe_.tolerances.touching) * cycle.radius();
  progress.near_rows = region_.comm().sum(kernels::count_below(centre.slack, reach));
  progress.center = centre.x;
}

// SM-2.1: light centring and descent, until they stop paying. Returns the report of the last.
Progress Walk::subiterate_lightly() {
  Progress progress;
  const double first = best_.objective;
  for (const Values start = best_.x; !recipe_.light_centering.empty();) {
    const double before = best_.objective;
    const Values last_full_centre = previous_centre_;
    progress = {};
    descend_from(centre_from(best_, recipe_.light_centering, progress), progress);
    previous_centre_ = last_full_centre;
    if (before - best_.objective <= recipe_.tolerances.subiteration * (last_gain_ + first - best_.objective)) break;
    if (context_.out_of_time() || region_.is_astray(best_.x, start)) break;
  }
  return progress;
}

Progress Walk::iterate() {
  const double before = best_.objective;
  Progress progress = subiterate_lightly();
  const Point centre = centre_from(best_, full_centering(), progress);
  descend_from(centre, progress);
  last_gain_ = before - best_.objective;
  return progress;
}

Progress Walk::centre_again() {
  Progress progress;
  const double level = level_;
  descend_from(centre_from(region_.at(previous_centre_), full_centering(), progress), progress);
  level_ = level;
  return progress;
}

Progress Walk::iterate_from_outside(double radius) {
  Point centre = best_;
  region_.cut_at(kInfinity, centre);
  const double delta = radius + std::abs(region_.radius(centre));
  region_.blow_up(delta, centre.objective + kHeadroom * delta, centre);
  Values landing;
  unless_stopped([&] {
    recentre(centre);
    landing = descent::enter_below_chords(region_, centre);
  });
  best_ = region_.at(landing.empty() ? centre.x : landing);

  Progress progress;
  progress.centering = fmt::format("{}", fmt::join(recipe_.recentering, "+"));
  progress.radius = region_.radius(centre) - delta;
  progress.center = centre.x;
  if (!landing.empty()) progress.descents.emplace_back("D5.8", best_.objective);
  return progress;
}

Progress Walk::iterate_from_several(int count) {
  // Section IV.A: a whole iteration from each start, and the best of their outputs.
  std::vector<Values> outputs;
  Progress progress;
  for (const Values& start : scattered_starts(region_, best_, count)) {
    Walk own({region_, context_.solver, context_.out_of_time, context_.accuracy}, recipe_, start);
    progress = own.iterate();
    outputs.push_back(own.best().x);
    region_.cut_at(kInfinity, best_);
    if (context_.out_of_time()) break;
  }
  for (const Values& output : outputs) keep_if_lower(output);
  const double best_of = best_.objective;

  // Section IV.B: descent from their average.
  level_ = kInfinity;
  descend_from(region_.at(mean(outputs, region_.dimension())), progress);
  progress.descents.emplace_back("best-of-starts", best_of);
  return progress;
}

}  // namespace insphere::sphere
