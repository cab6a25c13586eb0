#include "vertex/simplex.hpp"

namespace insphere::vertex {
namespace {

using State = Constraint::State;

// Shares of the size of the point, or of the multipliers.
constexpr double kTolerance = 2e-13;
constexpr double kFirstPerturbation = 1e-8;

// Each time that one half undoes the other's work, the perturbation shrinks by this factor.
constexpr double kShrinking = 0.1;
constexpr int kMostRounds = 8;

double size_of_multipliers(const Basis& basis, const Values& multipliers) {
  double size = std::max(max_abs(basis.costs), max_abs(multipliers));
  for (const Constraint& constraint : basis.constraints) {
    if (constraint.state == State::loose) size = std::max(size, std::abs(constraint.multiplier[constraint.place]));
  }
  return size > 0 ? size : 1;
}

// Moves the tight kinks to the point, and the others away from it.
void perturb_kinks(Basis& basis, double size, std::uint64_t seed) {
  for (Index k = 0; k < basis.size(); ++k) {
    Constraint& constraint = basis.constraints[k];
    auto& [lower, upper] = constraint.kink;
    const double room = size * (1 + uniform(seed, k));
    if (constraint.state == State::tight) {
      const double shift = constraint.value - constraint.kink[constraint.place];
      lower += shift;
      upper += shift;
    } else if (constraint.place == 1) {
      lower = std::min(lower, constraint.value) - room;
      upper = std::max(upper, constraint.value) + room;
    } else {
      const double shift = constraint.overshoot() + (constraint.place == 0 ? room : -room);
      lower += shift;
      upper += shift;
    }
  }
}

// Changes the gradient so that each multiplier lies well inside its range.
void perturb_multipliers(Basis& basis, const Values& multipliers, double size, std::uint64_t seed) {
  for (Index p = 0; p < basis.dimension(); ++p) {
    const Constraint& constraint = basis.constraints[basis.positions[p]];
    const double low = constraint.multiplier[constraint.above()];
    const double high = constraint.multiplier[constraint.below()];
    const double room = std::min(size * (1 + uniform(seed, p)), (high - low) / 4);
    basis.add_normal(basis.gradient, std::clamp(multipliers[p], low + room, high - room) - multipliers[p],
                     basis.positions[p]);
  }
}

// How far a multiplier is outside its range.
double excess_of(const Constraint& tight, double multiplier) {
  return std::max(tight.multiplier[tight.above()] - multiplier, multiplier - tight.multiplier[tight.below()]);
}

Index wrong_multipliers(const Basis& basis, const Values& multipliers, double tolerance) {
  Index wrong = 0;
  for (Index p = 0; p < basis.dimension(); ++p) {
    const double excess = excess_of(basis.constraints[basis.positions[p]], multipliers[p]);
    wrong += excess > tolerance && excess > tolerance * basis.edge_length(p) ? 1 : 0;
  }
  return wrong;
}

Values gradient_of(const Basis& basis) {
  Values gradient = basis.costs;
  for (Index k = 0; k < basis.size(); ++k) {
    const Constraint& constraint = basis.constraints[k];
    if (constraint.state == State::loose) basis.add_normal(gradient, -constraint.multiplier[constraint.place], k);
  }
  return gradient;
}

bool is_feasible(const Basis& basis, double tolerance) {
  return std::all_of(basis.constraints.begin(), basis.constraints.end(), [&](const Constraint& constraint) {
    return constraint.state != State::loose || std::abs(constraint.overshoot()) <= tolerance;
  });
}

}  // namespace

double size_of_point(const Basis& basis) {
  if (max_abs(basis.x) > 0) return max_abs(basis.x);
  double nearest = kInfinity;
  for (const Constraint& constraint : basis.constraints) {
    for (const double bound : constraint.bound) nearest = bound != 0 ? std::min(nearest, std::abs(bound)) : nearest;
  }
  return nearest < kInfinity ? nearest : 1;
}

Faults faults_of(const Basis& basis) {
  const Values gradient = gradient_of(basis);
  Values multipliers(basis.dimension());
  Values x = basis.x;
  for (Index p = 0; p < basis.dimension(); ++p) {
    multipliers[p] = dot(gradient, basis.edge(p));
    const Constraint& constraint = basis.constraints[basis.positions[p]];
    const double miss = constraint.state == State::held ? 0 : constraint.kink[constraint.place] - constraint.value;
    for (Index j = 0; j < basis.dimension(); ++j) x[j] += miss * basis.edge(p)[j];
  }
  Faults faults{wrong_multipliers(basis, multipliers, kFirstPerturbation * size_of_multipliers(basis, multipliers))};
  double inside = 0;
  for (Index p = 0; p < basis.dimension(); ++p) {
    const double excess = excess_of(basis.constraints[basis.positions[p]], multipliers[p]);
    if (excess > 0) faults.excess += excess;
    if (excess <= 0 && std::isfinite(excess)) faults.room += (-excess - faults.room) / ++inside;
  }
  const double tolerance = kFirstPerturbation * size_of_point(basis);
  for (Index k = 0; k < basis.size(); ++k) {
    Constraint constraint = basis.constraints[k];
    constraint.value = basis.product(k, x.data());
    faults.values += constraint.state == State::loose && std::abs(constraint.overshoot()) > tolerance ? 1 : 0;
  }
  return faults;
}

Ending optimise(Basis& basis, Pivots& pivots) {
  basis.gradient = gradient_of(basis);
  bool has_held = std::any_of(basis.positions.begin(), basis.positions.end(),
                              [&](Index k) { return basis.constraints[k].state == State::held; });
  double perturbation = kFirstPerturbation;
  for (int round = 0; round < 2 * kMostRounds; ++round) {
    const Values multipliers = basis.refined_multipliers();
    const double point = size_of_point(basis);
    const double price = size_of_multipliers(basis, multipliers);
    // A basis that comes back round after round is too ill-conditioned for the first tolerance.
    const double tolerance = kTolerance * std::pow(2, std::max(0, round - 2));
    Ending ending = Ending::optimal;
    if (std::exchange(has_held, false) || wrong_multipliers(basis, multipliers, tolerance * price) > 0) {
      perturb_kinks(basis, perturbation * point, round);
      ending = run_primal(basis, pivots, tolerance * point, tolerance * price);
      for (Constraint& constraint : basis.constraints) {
        constraint.kink = constraint.bound;
        if (constraint.state == State::held && ending == Ending::optimal) constraint.value = 0;
      }
    } else if (!is_feasible(basis, tolerance * point)) {
      if (round > 0 || pivots.made > 0) {
        perturb_multipliers(basis, multipliers, perturbation * price, round);
        ending = run_dual(basis, pivots, tolerance * point, tolerance * price);
        perturbation = std::max(kShrinking * perturbation, 10 * tolerance);
      }
    } else if (round > 0) {
      return Ending::optimal;
    }
    if (ending == Ending::failed || !basis.refactor(round > 2)) return Ending::failed;
    basis.refresh();
    if (ending == Ending::ray) return ending;
  }
  return Ending::failed;
}

}  // namespace insphere::vertex
