#include "ipm/normal_equations.hpp"

#include "kernels/sparse_matrix.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere::ipm {

// Both sides of a range share one term, where that saves more than it costs to find them.
void NormalEquations::weigh_rows(const Polytope& facets, const Vector& weights) {
  const Indices rows = lp_.columns() >= settings_.least_side_for_routes ? rows_of(facets.facets()) : Indices();
  rows_.reset();
  if (rows.empty() || length(rows) == facets.dense()) {
    roots_ = weights;
  } else {
    const Values of_facets = weights.to_host();
    const Indices sources = facets.normals().source.to_host();
    Indices places;
    Values sums;
    for (Index k = 0; k < facets.dense(); ++k) {
      if (places.empty() || places.back() != sources[k]) places.push_back(sources[k]), sums.push_back(0);
      sums.back() += of_facets[k] * facets.facets()[k].factor * facets.facets()[k].factor;
    }
    rows_.emplace(*facets.normals().matrix, places);
    roots_.assign(sums);
  }
  kernels::take_roots(roots_);
}

bool NormalEquations::factor(const Polytope& facets, const Vector& weights, const Values& regularisation) {
  weigh_rows(facets, weights);
  const Values of_bounds = weights.view(facets.dense(), facets.size() - facets.dense()).to_host();
  Values diagonal = regularisation;
  for (Index k = 0; k < length(of_bounds); ++k) {
    const Facet& bound = facets.facets()[facets.dense() + k];
    diagonal[kernels::Normals::axis(bound.source)] += of_bounds[k] * bound.factor * bound.factor;
  }
  if (basis_.grid().is_shared()) lp_.comm().broadcast(diagonal);  // Rank 0 has the bounds.
  const bool is_sparse = kernels::kSparseSlowness * lp_.density() * lp_.density() < 1 && !basis_.solves_columns();
  if (is_sparse) basis_.forget_preconditioner();
  form_and_factor(facets, diagonal);
  const bool was_single = std::exchange(single_, single_ && rcond_ >= settings_.rcond_for_single);
  if (rcond_ < settings_.least_rcond_in_single && was_single) form_and_factor(facets, diagonal);
  if (rcond_ > 0 && rcond_ <= (is_sparse ? settings_.least_sparse_rcond : settings_.least_rcond)) {
    {
      const Stopwatch watch = lp_.watch(&Meter::root_seconds);
      basis_.precondition(cholesky_);
    }
    form_and_factor(facets, diagonal);
  }
  return rcond_ > 0;
}

void NormalEquations::form_and_factor(const Polytope& facets, const Values& diagonal) {
  Meter& meter = lp_.meter();
  const Index terms = rows_ ? rows_->count : facets.dense();
  meter.rows_multiplied += terms;
  ++meter.factorizations;
  const grid::TiledMatrix* matrix = nullptr;
  {
    const Stopwatch watch = lp_.watch(&Meter::gram_seconds);
    matrix = &sum_.of(rows_ ? *rows_ : facets.normals(), terms, roots_, diagonal, basis_, single_);
    kernels::fence_for_clock(terms * basis_.order());
  }
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  rcond_ = basis_.grid().published(cholesky_.factor(*matrix));
}

Values NormalEquations::from_round_coordinates(grid::TiledMatrix vectors) const {
  cholesky_.solve_upper(vectors);
  Values directions = basis_.expand(std::move(vectors));
  basis_.grid().publish(directions);
  return directions;
}

Values NormalEquations::solve(const Values& rhs) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  grid::TiledMatrix reduced = basis_.reduce(rhs);
  cholesky_.solve_lower(reduced);
  return from_round_coordinates(std::move(reduced));
}

Values NormalEquations::random_directions(Index count, std::uint64_t seed) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  Values noise(count * basis_.order());
  for (Index k = 0; k < length(noise); ++k) noise[k] = std::sqrt(12.0) * (uniform(seed, k) - 0.5);
  return from_round_coordinates(grid::TiledMatrix::of(basis_.grid(), basis_.order(), count, noise));
}

}  // namespace insphere::ipm
