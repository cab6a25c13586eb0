#include "ipm/far_facets.hpp"

#include "ipm/pairing.hpp"
#include "kernels/download.hpp"
#include "kernels/vectors.hpp"
#include "polytope/selection.hpp"

namespace insphere::ipm {

Indices FarFacets::watched_places(Indices places) const {
  auto found = screened_places_.begin();
  for (Index k = 0; k < length(places) && is_screened_; ++k) {
    found = std::lower_bound(found, screened_places_.end(), places[k]);
    places[k] = found - screened_places_.begin();
  }
  return places;
}

Values FarFacets::slacks_at(const Indices& watched_places) {
  places_.assign(watched_places);
  kernels::gather(slack_, places_, gathered_);
  return gathered_.to_host();
}

double FarFacets::measure(const Iterate& point, const NearFacets& /*near*/, Vector& values) {
  places_.assign(watched_places(point.near));
  kernels::gather(slack_, places_, values);
  kernels::axpby(values, 1, values, 0, values, -point.blow_up);
  return point.blow_up;
}

// Stops watching the facets that steps like the last cannot reach, if they are the great majority.
void FarFacets::screen(const Iterate& point) {
  const Polytope& all = problem_.polytope;
  if (is_screened_ || !problem_.may_screen) return;
  const double reach = point.blow_up + settings_.screening_reach * std::max(0.0, -ahead_.steepest);
  if (settings_.least_screening_ratio * all.comm().sum(kernels::count_below(slack_, reach)) > all.total()) return;
  screened_places_ = merged(all.touching(slack_, reach), point.near);
  screened_.take(all, screened_places_);
  places_.assign(screened_places_);
  kernels::gather(slack_, places_, gathered_);
  std::swap(slack_, gathered_);
  is_screened_ = true;
}

double FarFacets::limit(const Iterate& point, const Step& step) {
  watched().multiply(step.direction.x, change_);
  kernels::steps_to_block(slack_, change_, point.blow_up, steps_);
  places_.assign(watched_places(point.near));
  kernels::scatter(steps_, places_, kInfinity);
  ahead_ = kernels::look_ahead(slack_, change_, point.blow_up, steps_,
                               {settings_.entering_horizon * step.primal, step.primal / settings_.good_step});
  auto& [within_horizon, pressing] = ahead_.blocking;
  double minus_low = -ahead_.feasible.low;
  watched().comm().sum_and_min(
      {{&within_horizon, &pressing}, {&ahead_.room, &minus_low, &ahead_.feasible.high, &ahead_.steepest}});
  ahead_.feasible.low = -minus_low;
  const double room = ahead_.room;
  return std::min(step.primal, room * std::clamp(2 * room / step.primal, settings_.least_blocked_share,
                                                 settings_.most_blocked_share));
}

bool FarFacets::is_open(const Iterate& point, double allowance) const {
  Vector of_far = change_;
  kernels::scatter(of_far, kernels::Buffer<Index>(watched_places(point.near)), 0.0);
  return !watched().min_ratio(slack_, of_far, 0, 0, allowance).found();
}

std::optional<Values> FarFacets::best_on_line(const Iterate& point, const Step& step) const {
  const Interval& feasible = ahead_.feasible;
  const double best = dot(problem_.c, step.direction.x) < 0 ? feasible.high : feasible.low;
  if (feasible.empty() || !std::isfinite(best)) return std::nullopt;
  return plus(point.x, best, step.direction.x);
}

void FarFacets::follow(const Move& move, Iterate& point, NearFacets& near) {
  kernels::axpby(slack_, 1, slack_, move.taken, change_, -move.taken * point.blow_up);
  point.blow_up *= 1 - move.taken;
  const auto [is_quiet, total] = exchange(move, point, near);
  if (is_quiet && move.residual_left < settings_.screening_residual) screen(point);
  near.take(problem_, point.near, total);
}

// The hardest blockers are often neighbours that say the same thing, so half of the newcomers are drawn at random.
Indices FarFacets::entering(double wanted, std::uint64_t seed) const {
  const Polytope& polytope = watched();
  const Index quota = static_cast<Index>(settings_.entering_per_column * static_cast<double>(polytope.dimension())) +
                      settings_.spare_facets;
  const double horizon = settings_.entering_horizon * wanted;
  const double pressing = wanted / settings_.good_step;
  const Indices counts(ahead_.blocking.begin(), ahead_.blocking.end());
  if (counts[0] == 0) return {};
  if (counts[0] <= quota) return polytope.touching(steps_, horizon);
  if (counts[1] <= quota)
    return polytope.select(steps_, cutoff_for(polytope.comm(), steps_, quota, seed, ahead_.room, horizon));
  const kernels::Cutoff hardest = cutoff_for(polytope.comm(), steps_, quota / 2, seed, ahead_.room, pressing);
  const double chance = 0.5 * static_cast<double>(quota) / static_cast<double>(counts[1]);
  return merged(polytope.select(steps_, hardest), polytope.select(steps_, {0, pressing, chance, seed + 1}));
}

// Facets leave at random, by leverage. Dropping the lightest instead would lose whole clusters of near-parallel ones.
std::vector<bool> FarFacets::staying(Values leverage, const Values& growth, double mean_growth, const NearFacets& near,
                                     std::uint64_t seed) const {
  const Index count = near.polytope.size();
  for (Index k = 0; k < count; ++k)
    leverage[k] *= std::clamp(growth[k] / mean_growth, 1 / settings_.most_weight_growth, settings_.most_weight_growth);
  const double total = near.polytope.comm().sum(std::accumulate(leverage.begin(), leverage.end(), 0.0));
  const double scale = settings_.keep * static_cast<double>(near.polytope.dimension()) / total;
  std::vector<bool> stays(count, true);
  for (Index k = 0; k < near.polytope.dense(); ++k)
    stays[k] = !(uniform(seed + 2, near.polytope.facets()[k].id) >= scale * leverage[k]);
  return stays;
}

FarFacets::Exchanged FarFacets::exchange(const Move& move, Iterate& point, const NearFacets& near) {
  const Step& step = move.step;
  const std::uint64_t seed = 8 * static_cast<std::uint64_t>(move.steps);
  const Polytope& polytope = problem_.polytope;
  Communicator& comm = polytope.comm();
  const Index count = near.polytope.size();
  const Index fewest = settings_.least_near_per_column * polytope.dimension() + settings_.spare_facets;
  const bool thins = near.polytope.total() - bounds_ > fewest;
  kernels::Download slacks_coming(point.pairs.slack);
  kernels::Download duals_coming(point.pairs.dual);
  kernels::Download weights_coming(move.weights);
  probes_.resize(settings_.probes * most_near(polytope.dimension()));  // So that it is allocated only once.
  if (thins) near.polytope.multiply(move.system.random_directions(settings_.probes, seed), probes_);
  const Values probes = thins ? probes_.to_host() : Values();
  const Values old_slacks = slacks_coming.take();
  const Values old_duals = duals_coming.take();
  const std::vector<Pairing> old = pairings_of(near.polytope.facets(), old_slacks, old_duals);
  const Values weights = weights_coming.take();

  // Each facet's leverage in the last matrix, and the step's change of its weight.
  Values leverage(count);
  Values growth(count);
  for (Index k = 0; k < count && thins; ++k) {
    for (Index probe = 0; probe < settings_.probes; ++probe) leverage[k] += std::pow(probes[probe * count + k], 2);
    leverage[k] *= weights[k];
    growth[k] = old[k].weight() / weights[k];
  }
  double before = std::accumulate(leverage.begin(), leverage.end(), 0.0);
  double after = dot(leverage, growth);
  double mu = dot(old_slacks, old_duals);
  auto pairs = static_cast<double>(old_slacks.size());
  double squared_multipliers = 0;
  double multipliers = 0;
  double violated = 0;
  for (const Pairing& facet : old) {
    squared_multipliers += facet.dual * facet.dual;
    multipliers += facet.dual;
    violated += facet.dual > facet.lack ? 1 : 0;
  }
  comm.sum({&mu, &pairs, &squared_multipliers, &multipliers, &violated, &before, &after});
  mu /= pairs;
  violated_ = static_cast<Index>(violated);
  const double heavy_multiplier = squared_multipliers / multipliers;

  std::vector<bool> stays(count, true);
  if (thins) stays = staying(std::move(leverage), growth, after / before, near, seed);
  for (Index k = 0; k < count; ++k) stays[k] = stays[k] || !old[k].is_clear();
  auto leaving = static_cast<double>(std::count(stays.begin(), stays.end(), false));
  double leaving_squares = 0;
  for (Index k = 0; k < count; ++k) leaving_squares += stays[k] ? 0 : old_duals[k] * old_duals[k];

  Indices newcomers = entering(step.primal, seed + 3);
  const Values slacks = slacks_at(newcomers);
  if (is_screened_) newcomers = pick(screened_places_, newcomers);
  Values duals(slacks.size());
  for (Index k = 0; k < length(duals); ++k) {
    duals[k] = settings_.entering_multiplier *
               std::min({mu / slacks[k], heavy_multiplier, polytope.facets()[newcomers[k]].penalty});
  }
  auto coming = static_cast<double>(newcomers.size());
  double coming_squares = dot(duals, duals);
  comm.sum({&leaving, &leaving_squares, &coming, &coming_squares});
  const bool is_quiet = static_cast<Index>(coming) <= polytope.dimension() / 3;

  // On a face with no interior every facet is tight, and changes to the set must not swamp the dual residual.
  const auto disturbs = [&](double squares) {
    return std::sqrt(squares) > settings_.disturbance * move.residual_per_mu * mu;
  };
  if (disturbs(leaving_squares)) stays.assign(count, true), leaving = 0;
  if (move.taken > settings_.good_step * step.primal && disturbs(coming_squares)) newcomers.clear(), coming = 0;

  Indices places;
  std::vector<Pairing> next;
  for (Index k = 0, fresh = 0; k < count || fresh < length(newcomers);) {
    if (k == count || (fresh < length(newcomers) && newcomers[fresh] < point.near[k])) {
      const double lack = polytope.facets()[newcomers[fresh]].penalty - duals[fresh];
      places.push_back(newcomers[fresh]);
      next.push_back({slacks[fresh] + mu / lack, duals[fresh], mu / lack, lack});
      ++fresh;
      continue;
    }
    if (stays[k]) places.push_back(point.near[k]), next.push_back(old[k]);
    ++k;
  }
  point.near = std::move(places);
  store(next, point.pairs);
  return {is_quiet, near.polytope.total() + static_cast<Index>(coming - leaving)};
}

}  // namespace insphere::ipm
