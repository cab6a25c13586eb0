#include "ipm/bordered_system.hpp"

#include "kernels/vectors.hpp"

namespace insphere::ipm {

BorderedSystem::BorderedSystem(const Subproblem& problem) : lp_(problem.polytope.lp()) {
  lp_.comm().agree([&] {
    if (lp_.comm().is_root()) factor_.emplace(lp_, problem.settings);
  });
}

bool BorderedSystem::factor(const Polytope& facets, const Vector& weights, const Values& regularisation) {
  Communicator& comm = lp_.comm();
  ++lp_.meter().factorizations;
  lp_.meter().rows_multiplied += lp_.local_rows();
  const Values of_facets = weights.to_host();
  const Indices& long_rows = lp_.border()->long_rows;
  weights_.assign(lp_.local_rows(), 0);
  diagonal_ = regularisation;
  long_facets_.clear();
  long_places_.clear();
  auto next_long = long_rows.begin();
  for (Index k = 0; k < facets.size(); ++k) {
    const Facet& facet = facets.facets()[k];
    const double weight = of_facets[k] * facet.factor * facet.factor;
    (facet.source < 0 ? diagonal_[kernels::Normals::axis(facet.source)] : weights_[facet.source]) += weight;
    while (next_long != long_rows.end() && *next_long < facet.row()) ++next_long;
    if (next_long == long_rows.end() || *next_long != facet.row()) continue;
    long_facets_.push_back(k);
    long_places_.push_back(next_long - long_rows.begin());
  }
  const Values gathered = comm.size() > 1 ? comm.gather(weights_) : Values();
  bool is_factored = false;
  comm.deadline().watch(
      [&] { is_factored = factor_ && factor_->factor(comm.size() > 1 ? gathered : weights_, diagonal_); });
  return comm.any(is_factored);
}

Values BorderedSystem::solve(const Values& rhs) {
  Values move = factor_ ? factor_->solve(rhs, long_change_) : Values(rhs.size());
  long_change_.resize(lp_.border()->long_rows.size());
  lp_.comm().broadcast(move);
  if (!long_change_.empty()) lp_.comm().broadcast(long_change_);
  return move;
}

// A long row times the move is known only to the rounding of the move, which a heavy weight would magnify past the
// right-hand side. Its change is therefore taken from its multiplier, and the rounding is left in its slack.
Values BorderedSystem::solve_with_change(const Polytope& facets, const Values& rhs, Vector& change) {
  Values move = NewtonSystem::solve_with_change(facets, rhs, change);
  Values changes = pick(long_change_, long_places_);
  for (Index k = 0; k < length(changes); ++k) changes[k] *= facets.facets()[long_facets_[k]].factor;
  kernels::scatter(change, kernels::Buffer<Index>(long_facets_), Vector(changes));
  return move;
}

// A' sqrt(W) g + sqrt(D) h has the covariance H.
Values BorderedSystem::random_directions(Index count, std::uint64_t seed) {
  Values directions;
  for (Index k = 0; k < count; ++k) {
    const auto noise = [&](double weight, Index item) {
      return std::sqrt(12 * weight) * (uniform(seed, item * count + k) - 0.5);
    };
    Values pulls(weights_.size());
    for (Index i = 0; i < length(pulls); ++i) pulls[i] = noise(weights_[i], lp_.first_row() + i);
    Values rhs = lp_.combine(Vector(pulls), length(pulls)).sum;
    for (Index j = 0; j < length(rhs); ++j) rhs[j] += noise(diagonal_[j], lp_.rows() + j);
    append(directions, solve(rhs));
  }
  return directions;
}

}  // namespace insphere::ipm
