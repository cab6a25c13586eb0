#include "ipm/start.hpp"

#include <map>

#include "ipm/pairing.hpp"
#include "ipm/residuals.hpp"
#include "kernels/vectors.hpp"
#include "polytope/scaling.hpp"

namespace insphere::ipm {
namespace {

Indices sample_of(const Subproblem& problem) {
  const Polytope& polytope = problem.polytope;
  if (problem.mode != Mode::near_set) return sequence(polytope.size());
  const double chance = (problem.settings.sampled_per_column * static_cast<double>(polytope.dimension()) +
                         static_cast<double>(problem.settings.spare_facets)) /
                        static_cast<double>(polytope.total());
  Indices places;
  for (Index k = 0; k < polytope.size(); ++k) {
    if (k >= polytope.dense() || uniform(1, polytope.facets()[k].id) < chance) places.push_back(k);
  }
  return places;
}

Values slacks_of(const Polytope& facets, const Values& x) {
  Vector slack;
  facets.slack_at(x, slack);
  return slack.to_host();
}

// To a near set, a soft facet that is violated by much is as far away as one that holds by much.
Values distances_of(const Subproblem& problem, const Polytope& facets, Values slacks) {
  for (Index k = 0; k < facets.size() && problem.mode == Mode::near_set; ++k) {
    if (facets.facets()[k].is_soft()) slacks[k] = std::abs(slacks[k]);
  }
  return slacks;
}

// A far bound, such as 1e15 written for infinity, says nothing of the size of the solution. The self-dual form, which
// follows where this has misjudged, counts every facet.
double typical_distance(const Subproblem& problem, Values slacks, const Values& x) {
  Communicator& comm = problem.polytope.comm();
  if (problem.mode == Mode::homogeneous) return typical_magnitude(comm, slacks);
  const double noise = problem.settings.length_per_point * scaled_norm(problem.polytope.lp(), x);
  double violation = noise;
  for (const double slack : slacks) violation = std::max(violation, -slack);
  const double far = first_gap(comm, slacks, comm.max(violation), problem.settings.far_gap);
  for (double& slack : slacks) slack = slack < far ? slack : 0;
  return typical_magnitude(comm, slacks);
}

// `slack` becomes that of every facet at x.
Indices with_nearest(const Subproblem& problem, const Indices& near, Index per_column, const Values& x, Vector& slack) {
  problem.polytope.slack_at(x, slack);
  return merged(near, problem.polytope.nearest(slack, per_column * length(x) + problem.settings.spare_facets));
}

// Two weighted least-squares problems on the same matrix.
struct Fit {
  Values move;            // To the point nearest to all facets.
  double multiplier = 0;  // The mean size of the multipliers that balance c.
};

Fit least_squares(const Subproblem& problem, const Polytope& near, const Values& x, bool moves, NewtonSystem& system) {
  const Settings& settings = problem.settings;
  const Values slacks = slacks_of(near, x);
  const Values distances = distances_of(problem, near, slacks);
  const double reach = settings.start_reach * typical_distance(problem, distances, x);
  Values weights(near.size(), 1);
  for (Index k = 0; k < near.size(); ++k) {
    if (distances[k] > reach && reach > 0) weights[k] = (reach / distances[k]) * (reach / distances[k]);
  }
  Fit fit{Values(near.dimension())};
  if (system.factor(near, Vector(weights), regularisation(near.lp(), settings.start_regularisation))) {
    Values pulls(near.size());
    for (Index k = 0; k < near.size(); ++k) pulls[k] = -weights[k] * slacks[k];
    if (moves) fit.move = system.solve(near.combine(pulls));
    pulls = near.multiply(system.solve(problem.c));
    for (Index k = 0; k < near.size(); ++k) fit.multiplier += std::abs(pulls[k] * weights[k]);
  }
  fit.multiplier = near.comm().sum(fit.multiplier) / static_cast<double>(std::max<Index>(near.total(), 1));
  return fit;
}

// The blow-up does not reach out to these, so they start near, and on their violated side.
Indices deeply_violated(const Subproblem& problem, const Vector& slack, double length_scale) {
  const Polytope& polytope = problem.polytope;
  if (problem.mode != Mode::near_set || !polytope.lp().has_soft_rows()) return {};
  Indices places = polytope.touching(slack, -problem.settings.start_reach * length_scale);
  places.erase(std::remove_if(places.begin(), places.end(), [&](Index k) { return !polytope.facets()[k].is_soft(); }),
               places.end());
  return places;
}

double worst_violation_but(const Polytope& polytope, const Indices& places, Vector slack) {
  kernels::scatter(slack, kernels::Buffer<Index>(places), 0.0);
  return std::max(0.0, -polytope.radius(slack).value);
}

double worst_hard_violation(const Polytope& polytope, const Values& values) {
  double violation = 0;
  for (Index k = 0; k < polytope.size(); ++k) {
    const Facet& facet = polytope.facets()[k];
    if (!facet.is_soft()) violation = std::max(violation, facet.is_equality ? std::abs(values[k]) : -values[k]);
  }
  return polytope.comm().max(violation);
}

double boost_for(const Subproblem& problem) {
  return problem.polytope.lp().factors() && problem.mode == Mode::all_facets
             ? problem.settings.factored_start_multiplier
             : 1;
}

// Soft facets count by their penalties: a mean over many light ones would start the heavy ones far off centre. A near
// set expects few of them to be violated, and starts as if they were hard.
double first_mu(const Subproblem& problem, const Iterate& point, const Values& values, double multiplier) {
  const Settings& settings = problem.settings;
  double penalties = 0;
  double squares = 0;
  double weighted_squares = 0;
  for (Index k = 0; k < length(point.near); ++k) {
    const Facet& facet = problem.polytope.facets()[point.near[k]];
    if (!facet.is_soft()) continue;
    penalties += facet.penalty;
    squares += facet.penalty * facet.penalty;
    weighted_squares += facet.penalty * facet.penalty * std::abs(values[k]);
  }
  problem.polytope.comm().sum({&squares, &weighted_squares, &penalties});
  double mu = settings.start_multiplier * multiplier * (point.blow_up + point.length_scale);
  if (penalties > 0 && (problem.mode != Mode::near_set || mu == 0)) {
    weighted_squares = std::max(weighted_squares, settings.least_soft_residual * point.length_scale * squares);
    mu = std::max(settings.soft_start * weighted_squares / penalties, settings.least_soft_start * mu);
  } else {
    mu *= boost_for(problem);
  }
  return mu > 0 ? mu : point.blow_up;
}

// Of the range that a facet is a side of. Infinite if it has no other hard side.
double width_at(const std::vector<Facet>& facets, Index place) {
  const Index id = facets[place].id;
  const Index other = id % 2 == 0 ? place + 1 : place - 1;
  if (other < 0 || other == length(facets) || facets[other].id / 2 != id / 2 || facets[other].is_soft())
    return kInfinity;
  return -facets[place].rhs - facets[other].rhs;
}

// A narrow range's slacks start at half its width: starting them far larger takes twice the steps. The two sides of an
// equality, or of a range that is all but one, start far out and alike, which keeps the difference of their multipliers
// small.
double first_slack(const Subproblem& problem, const Iterate& point, Index place, double value) {
  if (problem.mode != Mode::all_facets) return value + point.blow_up;
  const double width = width_at(problem.polytope.facets(), place);
  return width > problem.settings.narrowest_range * point.blow_up ? std::min(value + point.blow_up, width / 2)
                                                                  : value + boost_for(problem) * point.blow_up;
}

// Both pairs get the product mu. That leaves one choice, as s - v is the facet's value and y + w = P.
Pairing centred_soft(double value, double penalty, double mu) {
  const double lean = std::abs(value) * penalty / (2 * mu);
  const double lesser = penalty / (1 + lean + (lean < 1e8 ? std::sqrt(1 + lean * lean) : lean));
  const double dual = value > 0 ? lesser : penalty - lesser;
  const double lack = value > 0 ? penalty - lesser : lesser;
  return {mu / dual, dual, mu / lack, lack};
}

// The near set that the steps on another list ended with.
struct Carried {
  Carried(const Subproblem& problem, const Start& start) {
    for (const auto& [facet, value] : start.multipliers) {
      const Index place = problem.polytope.place_of(facet);
      if (place >= 0 && problem.mode == Mode::near_set) multipliers[place] = value, load += value;
    }
    load = problem.polytope.comm().sum(load) / static_cast<double>(problem.polytope.dimension());
    for (const auto& [place, value] : multipliers) places.push_back(place);
  }

  std::map<Index, double> multipliers;  // By place.
  Indices places;
  double load = 0;  // Their sum, for each column.
};

// A near set's soft facets are blown up like the far ones, which they may become.
void centre_pairs(const Subproblem& problem, const Values& values, double mu, const Carried& carried, Iterate& point) {
  std::vector<Pairing> pairings(point.near.size());
  double pairs = 0;
  for (Index k = 0; k < length(point.near); ++k) {
    const Facet& facet = problem.polytope.facets()[point.near[k]];
    if (facet.is_soft()) {
      pairings[k] = centred_soft(values[k] + (problem.mode == Mode::near_set ? point.blow_up : 0), facet.penalty, mu);
      pairs += 2;
    } else if (!facet.is_equality) {
      const double slack = first_slack(problem, point, point.near[k], values[k]);
      const auto last = carried.multipliers.find(point.near[k]);
      pairings[k] = {slack, std::max(mu / slack, last != carried.multipliers.end() ? last->second : 0)};
      pairs += 1;
    }
  }
  Communicator& comm = problem.polytope.comm();
  const bool has_last = problem.mode == Mode::homogeneous && comm.is_root();
  point.first_complementarity = mu * comm.sum(pairs + (has_last ? 1 : 0));
  store(pairings, point.pairs, has_last ? std::optional(Pairing{mu, 1}) : std::nullopt);
}

}  // namespace

Values regularisation(const Lp& lp, double weight) {
  Values terms = lp.column_scale();
  for (double& term : terms) term = weight / (term * term);
  return terms;
}

Iterate first_iterate(const Subproblem& problem, const Start& start, NewtonSystem& system, Vector& slack) {
  const Values& guess = start.x;
  const Settings& settings = problem.settings;
  const Polytope& polytope = problem.polytope;
  Lp& lp = polytope.lp();
  Iterate point;
  point.x = guess.empty() ? Values(lp.columns()) : guess;
  problem.equalities.restore(point.x);
  point.near = sample_of(problem);
  if (!guess.empty())
    point.near = with_nearest(problem, point.near, settings.nearest_per_column_of_guess, point.x, slack);
  Polytope near(lp);
  near.take(polytope, point.near);

  const Fit fit = least_squares(problem, near, point.x, guess.empty(), system);
  if (guess.empty()) {
    add(point.x, 1, fit.move);
    point.near = with_nearest(problem, point.near, settings.nearest_per_column, point.x, slack);
  }
  point.length_scale =
      std::max(typical_distance(problem, distances_of(problem, near, slacks_of(near, point.x)), point.x),
               settings.length_per_point * scaled_norm(lp, point.x));
  if (point.length_scale == 0) point.length_scale = 1;  // Every facet passes through the origin, so any size will do.
  const Indices deep = deeply_violated(problem, slack, point.length_scale);
  point.near = merged(point.near, deep);
  const Carried carried(problem, start);
  point.near = merged(point.near, carried.places);

  // The blow-up leaves the point a typical slack inside every facet that is hard or may be far.
  Vector gathered;
  kernels::gather(slack, kernels::Buffer<Index>(point.near), gathered);
  const Values values = gathered.to_host();
  const double violation = problem.mode == Mode::near_set ? worst_violation_but(polytope, deep, slack)
                                                          : worst_hard_violation(polytope, values);
  double mu = 0;
  if (carried.load > 0 && violation > 0) {
    point.blow_up = violation + std::min(point.length_scale, settings.warm_room * violation);
    mu = settings.warm_multiplier * carried.load * point.blow_up;
  } else {
    point.blow_up = violation + point.length_scale;
    mu = first_mu(problem, point, values, fit.multiplier) * settings.start_out * settings.start_high;
    point.blow_up *= settings.start_out;
  }
  kernels::axpby(slack, 1, slack, 0, slack, point.blow_up);

  centre_pairs(problem, values, mu, carried, point);
  return point;
}

}  // namespace insphere::ipm
