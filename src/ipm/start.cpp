#include "ipm/start.hpp"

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

Fit least_squares(const Subproblem& problem, const Polytope& near, const Values& slacks, double reach, bool moves,
                  NewtonSystem& system) {
  const Settings& settings = problem.settings;
  Values weights(near.size(), 1);
  for (Index k = 0; k < near.size(); ++k) {
    if (slacks[k] > reach && reach > 0) weights[k] = (reach / slacks[k]) * (reach / slacks[k]);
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

// Of the hard facets. `values` are those of the near facets, and `slack` those of all.
double worst_violation(const Subproblem& problem, const Indices& near, const Values& values, const Vector& slack) {
  const Polytope& polytope = problem.polytope;
  if (problem.mode == Mode::near_set) return std::max(0.0, -polytope.radius(slack).value);
  double violation = 0;
  for (Index k = 0; k < length(near); ++k) {
    const Facet& facet = polytope.facets()[near[k]];
    if (!facet.is_soft()) violation = std::max(violation, facet.is_equality ? std::abs(values[k]) : -values[k]);
  }
  return polytope.comm().max(violation);
}

double boost_for(const Subproblem& problem) {
  return problem.polytope.lp().factors() && problem.mode == Mode::all_facets
             ? problem.settings.factored_start_multiplier
             : 1;
}

// Soft facets count by their penalties: a mean over many light ones would start the heavy ones far off centre.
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
  if (penalties > 0) {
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

// Every pair gets the product mu. For a soft facet that leaves one choice, as s - v is its value and y + w = P.
void centre_pairs(const Subproblem& problem, const Values& values, double mu, Iterate& point) {
  Values s;
  Values y;
  Values v;
  Values w;
  for (Index k = 0; k < length(point.near); ++k) {
    const double penalty = problem.polytope.facets()[point.near[k]].penalty;
    if (problem.polytope.facets()[point.near[k]].is_equality) {
      s.push_back(0);
      y.push_back(0);
      continue;
    }
    if (penalty == kInfinity) {
      s.push_back(first_slack(problem, point, point.near[k], values[k]));
      y.push_back(mu / s.back());
      continue;
    }
    const double lean = std::abs(values[k]) * penalty / (2 * mu);
    const double lesser = penalty / (1 + lean + (lean < 1e8 ? std::sqrt(1 + lean * lean) : lean));
    y.push_back(values[k] > 0 ? lesser : penalty - lesser);
    w.push_back(values[k] > 0 ? penalty - lesser : lesser);
    s.push_back(mu / y.back());
    v.push_back(mu / w.back());
  }
  append(s, v);
  append(y, w);
  Communicator& comm = problem.polytope.comm();
  if (problem.mode == Mode::homogeneous && comm.is_root()) s.push_back(mu), y.push_back(1);
  point.first_complementarity = comm.sum(dot(s, y));
  point.pairs = {Vector(s), Vector(y)};
}

}  // namespace

Values regularisation(const Lp& lp, double weight) {
  Values terms = lp.column_scale();
  for (double& term : terms) term = weight / (term * term);
  return terms;
}

Iterate first_iterate(const Subproblem& problem, const Values& guess, NewtonSystem& system, Vector& slack) {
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

  Values slacks = slacks_of(near, point.x);
  const double reach = settings.start_reach * typical_distance(problem, slacks, point.x);
  const Fit fit = least_squares(problem, near, slacks, reach, guess.empty(), system);
  if (guess.empty()) {
    add(point.x, 1, fit.move);
    slacks = slacks_of(near, point.x);
    point.near = with_nearest(problem, point.near, settings.nearest_per_column, point.x, slack);
  }

  // The blow-up leaves the point a typical slack inside the most violated hard facet.
  Vector gathered;
  kernels::gather(slack, kernels::Buffer<Index>(point.near), gathered);
  const Values values = gathered.to_host();
  const double violation = worst_violation(problem, point.near, values, slack);
  point.length_scale =
      std::max(typical_distance(problem, slacks, point.x), settings.length_per_point * scaled_norm(lp, point.x));
  if (point.length_scale == 0) point.length_scale = 1;  // Every facet passes through the origin, so any size will do.
  point.blow_up = violation + point.length_scale;
  const double mu = first_mu(problem, point, values, fit.multiplier) * settings.start_out * settings.start_high;
  point.blow_up *= settings.start_out;
  kernels::axpby(slack, 1, slack, 0, slack, point.blow_up);

  centre_pairs(problem, values, mu, point);
  return point;
}

}  // namespace insphere::ipm
