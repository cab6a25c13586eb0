#include "ipm/normal_equations.hpp"

#include "ipm/gram_factor.hpp"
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
  form_and_factor(facets, diagonal);
  if (rcond_ < settings_.rcond_for_single) single_ = false;
  if (rcond_ < settings_.least_rcond_in_single && formed_in_single_) form_and_factor(facets, diagonal);
  if (rcond_ > 0 && rcond_ <= settings_.least_rcond) {
    precondition();
    form_and_factor(facets, diagonal);
  }
  return rcond_ > 0;
}

void NormalEquations::form_and_factor(const Polytope& facets, const Values& diagonal) {
  form(facets, diagonal);
  ++lp_.meter().factorizations;
  if (lp_.comm().is_root()) {
    const Stopwatch watch(lp_.meter().root_seconds);
    rcond_ = cholesky_.factor(gram_);
  }
  rcond_ = lp_.comm().broadcast(rcond_);
}

void NormalEquations::form(const Polytope& facets, const Values& diagonal) {
  {
    const Stopwatch watch(lp_.meter().gram_seconds);
    lp_.meter().rows_multiplied += terms(facets);
    gram_.reset(order());
    formed_in_single_ = single_ && !basis_ && kernels::Gram::gains_from_single_precision(order());
    if (formed_in_single_) {
      gram_.add_in_single_precision(normals(facets), {0, terms(facets)}, roots_);
    } else {
      gram_.add(normals(facets), terms(facets), roots_, basis_ ? &*basis_ : nullptr);
    }
    if (lp_.comm().is_root() && basis_) {
      Values roots = diagonal;
      for (double& root : roots) root = std::sqrt(root);
      work_.assign(roots);
      gram_.add(kernels::Normals(*basis_), basis_->rows, work_);
    } else if (lp_.comm().is_root()) {
      work_.assign(diagonal);
      gram_.add_diagonal(work_);
    }
    kernels::fence();
  }
  sum_to_root(gram_, lp_.comm(), work_);
}

void NormalEquations::precondition() {
  is_preconditioned_ = true;
  const Index n = lp_.columns();
  if (!basis_) {
    basis_ = kernels::Matrix{n, n, {}};
    kernels::fill(basis_->entries, n * n, 0);
    kernels::fill(work_, n, 1);
    kernels::add_strided(basis_->entries, n + 1, 1, work_);
  }
  if (lp_.comm().is_root()) {
    const Stopwatch watch(lp_.meter().root_seconds);
    cholesky_.solve_lower(basis_->entries);
  }
  lp_.comm().broadcast(basis_->entries);
}

// Maps the vectors in rank 0's `work_` to directions, on every rank.
Values NormalEquations::from_round_coordinates(Index count) {
  Values directions(count * lp_.columns());
  if (lp_.comm().is_root() && order() > 0) {
    const Stopwatch watch(lp_.meter().root_seconds);
    cholesky_.solve_upper(work_);
    if (basis_) kernels::multiply(kernels::Normals(*basis_), work_, other_);
    (basis_ ? other_ : work_).download(directions.data(), length(directions));
  }
  lp_.comm().broadcast(directions);
  return directions;
}

Values NormalEquations::solve(const Values& rhs) {
  if (lp_.comm().is_root() && order() > 0) {
    const Stopwatch watch(lp_.meter().root_seconds);
    (basis_ ? other_ : work_).assign(rhs);
    if (basis_) kernels::combine(kernels::Normals(*basis_), other_, work_);
    cholesky_.solve_lower(work_);
  }
  return from_round_coordinates(1);
}

Values NormalEquations::random_directions(Index count, std::uint64_t seed) {
  if (lp_.comm().is_root()) {
    Values noise(count * order());
    for (Index k = 0; k < length(noise); ++k) noise[k] = std::sqrt(12.0) * (uniform(seed, k) - 0.5);
    work_.assign(noise);
  }
  return from_round_coordinates(count);
}

}  // namespace insphere::ipm
