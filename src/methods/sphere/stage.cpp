#include "methods/sphere/stage.hpp"

#include "polytope/scaling.hpp"

namespace insphere::sphere {
namespace {

// The artificial variable costs this many times what a unit of an equality's slack does.
constexpr double kArtificialWeight = 10;

// If every facet passes through the point, any length will do.
double length_from(const Lp& lp, const Values& distances) {
  const double typical = typical_magnitude(lp.comm(), distances);
  return typical > 0 ? typical : 1;
}

// Adds the artificial variable to a facet, and makes its normal a unit vector again.
void lift(Facet& facet) {
  const double factor = std::sqrt(0.5);
  facet.factor *= factor;
  facet.rhs *= factor;
  facet.lift = factor;
}

Values slacks_at(Lp& lp, const std::vector<Facet>& facets, const Values& x) {
  Vector slack;
  Polytope(lp, facets).slack_at(x, slack);
  return slack.to_host();
}

// What the charges on the equalities' slacks add to the costs.
Values charged_normals(Lp& lp, const std::vector<Facet>& facets) {
  std::vector<Facet> charged;
  std::copy_if(facets.begin(), facets.end(), std::back_inserter(charged),
               [](const Facet& facet) { return facet.shift != 0; });
  Values shifts(charged.size());
  std::transform(charged.begin(), charged.end(), shifts.begin(), std::mem_fn(&Facet::shift));
  return Polytope(lp, std::move(charged), true).combine(shifts);
}

void add_floor(const Lp& lp, std::vector<Facet>& facets, double floor) {
  if (lp.comm().is_root())
    facets.push_back({2 * (lp.rows() + lp.columns()), kernels::Normals::kExtra, 0, floor, kInfinity, 0, 1});
}

Stage cone_stage(Lp& lp, std::vector<Facet> facets, double penalty) {
  const Index n = lp.columns();
  for (Facet& facet : facets) {
    facet.rhs = 0;
    lift(facet);
  }
  add_floor(lp, facets, 0);
  for (Index side = 0; side < 2 * n && lp.comm().is_root(); ++side)
    facets.push_back(
        {2 * (lp.rows() + n + 1) + side, kernels::Normals::axis(side / 2), side % 2 == 0 ? 1.0 : -1.0, -1});
  Values c = lp.c();
  c.push_back(penalty * cost_length(lp));
  Values start(n + 1);
  start.back() = 1;
  return {Stage::Form::cone, Region(lp, std::move(facets), c), start, norm(c), 0, cost_length(lp), false};
}

// The lower bound on the stage's unit objective that multipliers give, if their normals do add up to c.
double bound_from(const Stage& stage, const centering::Multipliers& multipliers) {
  double bound = 0;
  for (Index k = 0; k < length(multipliers.places); ++k) {
    const Facet& facet = stage.region.polytope().facets()[multipliers.places[k]];
    if (facet.id != Region::kCutId) bound += multipliers.values[k] * facet.rhs;
  }
  return stage.region.comm().sum(bound);
}

}  // namespace

Values default_start(Lp& lp) {
  Values distances;
  for (const Facet& facet : facets_of(lp, sequence(lp.local_rows()), true)) distances.push_back(facet.rhs);
  const double length = length_from(lp, distances);
  Values x(lp.columns());
  for (Index j = 0; j < lp.columns(); ++j) {
    const double lower = lp.col_lower()[j];
    const double upper = lp.col_upper()[j];
    const double inset = std::min(length, (upper - lower) / 2);
    if (lower >= 0) x[j] = lower + inset;
    if (upper <= 0) x[j] = upper - inset;
  }
  return x;
}

Values Stage::users_point(const Values& point) const {
  const Values x = slice(point, 0, lp().columns());
  return region.flat() != nullptr ? plus(x, 1, region.flat()->origin()) : x;
}

Stage make_stage(Lp& lp, Stage::Form form, const Values& x, double penalty, const std::shared_ptr<const Flat>& flat) {
  std::vector<Facet> facets = flat ? flat->facets() : facets_of(lp, sequence(lp.local_rows()), true);
  Values start = flat ? flat->along(x) : x;
  if (!Stage::is_lifted(form)) {
    const Values c = flat ? flat->along(lp.c()) : lp.c();
    const double constant = flat ? dot(lp.c(), flat->origin()) : 0;
    const bool is_direct = form == Stage::Form::direct;
    const double typical = is_direct ? 0 : length_from(lp, slacks_at(lp, facets, start));
    return {form, Region(lp, std::move(facets), c, flat), start, norm(c), constant, typical, is_direct};
  }
  if (form == Stage::Form::cone) return cone_stage(lp, std::move(facets), penalty);

  Values slack = slacks_at(lp, facets, start);
  const double typical = length_from(lp, slack);
  const double least = slack.empty() ? 0 : *std::min_element(slack.begin(), slack.end());
  const double height = typical + 2 * std::max(0.0, -lp.comm().min(least));
  const bool has_objective = form == Stage::Form::penalty && penalty < kInfinity;
  const double charge = has_objective ? penalty * cost_length(lp) : 1;

  Index kept = 0;
  for (Index k = 0; k < length(facets); ++k) {
    Facet facet = facets[k];
    if (form == Stage::Form::penalty && is_of_equality(lp, facet)) {
      // Of its two sides, an equality keeps the one that the start satisfies. Only if it is tight does it need lifting.
      if (slack[k] < 0 || (slack[k] == 0 && facet.id % 2 == 1)) continue;
      if (slack[k] < 1e-6 * height) lift(facet);
      facet.shift = charge;
    } else {
      lift(facet);
    }
    facets[kept++] = facet;
  }
  facets.resize(kept);
  slack = {};
  Values c = charged_normals(lp, facets);
  for (Index j = 0; j < lp.columns() && has_objective; ++j) c[j] += lp.c()[j];
  c.back() += kArtificialWeight * charge;
  double constant = 0;
  for (const Facet& facet : facets) constant -= facet.shift * facet.rhs;

  // The floor of the artificial variable. The first form may go below zero, where the point is interior.
  const double floor = form == Stage::Form::artificial ? -height : 0;
  add_floor(lp, facets, floor);
  start.push_back(height);
  return {form,         Region(lp, std::move(facets), c, flat), start, norm(c), lp.comm().sum(constant), typical,
          has_objective};
}

Answer to_answer(const Stage& stage, const Values& point, const centering::Multipliers& multipliers) {
  const Polytope& polytope = stage.region.polytope();
  Lp& lp = polytope.lp();
  Answer answer = blank_answer(lp, stage.users_point(point));
  Values values(polytope.size());
  for (Index k = 0; k < length(multipliers.places); ++k)
    values[multipliers.places[k]] = stage.cost_length * multipliers.values[k];
  add_multipliers(lp, polytope.facets(), values, answer);
  if (const Flat* flat = stage.region.flat())
    flat->complete(answer, stage.has_objective ? lp.c() : Values(lp.columns()));
  return answer;
}

Progress to_progress(const Stage& stage, Progress progress, const Values& point,
                     const std::optional<centering::Multipliers>& multipliers) {
  const auto in_cost_units = [&](double value) { return stage.cost_length * value + stage.cost_constant; };
  progress.objective = in_cost_units(dot(stage.region.c(), point));
  if (multipliers) progress.bound = in_cost_units(bound_from(stage, *multipliers));
  for (auto* parts : {&progress.centerings, &progress.descents}) {
    for (auto& part : *parts) part.second = in_cost_units(part.second);
  }
  progress.point = stage.users_point(point);
  progress.center = stage.users_point(progress.center);
  if (!stage.has_objective)
    progress.centering = (stage.form == Stage::Form::cone ? "cone:" : "phase-one:") + progress.centering;
  const auto steps = std::exchange(stage.lp().meter().steps, {});
  progress.steps.assign(steps.begin(), steps.end());
  return progress;
}

}  // namespace insphere::sphere
