// With L L' = U'W U and B = L'V, the equations H dx = rhs are
//
//     D dx + B'u = rhs,     B dx = u,     so     K u = B inverse(D) rhs,   K = I + B inverse(D) B'.
//
// That is Woodbury's identity. Where D is tiny, the first equation gives dx by cancellation, and rounding then upsets
// the second by far more than the answer. So the second is put right again and again with the same K, while the first
// keeps its rounding: dx is then exact for a right-hand side that is wrong in its last digit.
#include "ipm/low_rank_system.hpp"

#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere::ipm {

using grid::TiledMatrix;
using kernels::Normals;

bool LowRankSystem::factor(const Polytope& facets, const Vector& weights, const Values& regularisation) {
  ++lp_.meter().factorizations;
  diagonal_ = plus(facets.factored().split_weights(weights, share_), 1, regularisation);
  kernels::take_roots(share_);
  if (!of_rows_.factor(facets.factored().rows(), share_)) return false;

  Values inverse(factors_->columns.count);
  for (Index k = 0, j = factors_->columns.first; k < length(inverse); ++k, ++j)
    inverse[k] = lp_.col_lower()[j] == lp_.col_upper()[j] ? 0 : 1 / diagonal_[j];
  inverse_diagonal_.assign(inverse);
  share_ = inverse_diagonal_;
  kernels::take_roots(share_);
  if (!of_columns_.factor(Normals(factors_->right), share_)) return false;

  // With R R' = V inverse(D) V', K - I is the Gram matrix of the columns of L'R.
  TiledMatrix coupling;
  {
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    lower_ = of_rows_.lower();
    coupling = product(lower_, of_columns_.lower(), true);
  }
  return of_coupling_.factor_with_identity(coupling);
}

// Replaces V dx by L times the change of u. Returns the share of u by which B dx missed it.
double LowRankSystem::correct_multiplier(Values& image) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  const Values miss = plus(product(lower_, TiledMatrix::of(grid(), image), true).whole(), -1, multiplier_);
  TiledMatrix change = TiledMatrix::of(grid(), miss);
  of_coupling_.solve_lower(change);
  of_coupling_.solve_upper(change);
  add(multiplier_, 1, change.whole());
  image = product(lower_, change).whole();
  return norm(miss) > 0 ? norm(miss) / norm(multiplier_) : 0;
}

Values LowRankSystem::solve(const Values& rhs) {
  Communicator& comm = lp_.comm();
  const Share mine = factors_->columns;
  const Normals columns(factors_->right);
  share_.assign(slice(rhs, mine.first, mine.count));
  kernels::fill(move_, mine.count, 0);
  kernels::add_products(move_, 1, inverse_diagonal_, share_);
  multiplier_.assign(factors_->rank(), 0);

  for (Index round = 0; round < settings_.woodbury_rounds; ++round) {
    kernels::combine(columns, move_, short_);
    Values image = short_.to_host();
    grid().sum_to_members(image);
    const double own_missing = correct_multiplier(image);
    image.push_back(own_missing);
    grid().publish(image);
    const double missing = image.back();
    short_.upload(image.data(), short_.size());
    kernels::multiply(columns, short_, share_);
    kernels::add_products(move_, -1, inverse_diagonal_, share_);
    if (!(missing > settings_.woodbury_miss)) break;
  }
  Values move(lp_.columns());
  move_.download(move.data() + mine.first, mine.count);
  comm.sum(move);
  return move;
}

// V dx is known only to the rounding of dx, which heavy weights would magnify past the right-hand side. The rows'
// change is therefore taken from u, and the rounding is left in their slacks.
Values LowRankSystem::solve_with_change(const Polytope& facets, const Values& rhs, Vector& change) {
  Values move = solve(rhs);
  TiledMatrix solved = TiledMatrix::of(grid(), multiplier_);
  of_rows_.solve_upper(solved);
  change.resize(facets.size());
  facets.factored().change_along(move.data(), solved.replicated(), change);
  return move;
}

// B'g + sqrt(D) h has the covariance H.
Values LowRankSystem::random_directions(Index count, std::uint64_t seed) {
  const Index n = lp_.columns();
  const Index r = factors_->rank();
  const Share mine = factors_->columns;
  Values directions;
  for (Index k = 0; k < count; ++k) {
    Values noise(n + r);
    for (Index j = 0; j < n + r; ++j) noise[j] = std::sqrt(12.0) * (uniform(seed, k * (n + r) + j) - 0.5);
    short_ = product(lower_, TiledMatrix::of(grid(), slice(noise, n, r))).replicated();
    kernels::multiply(Normals(factors_->right), short_, share_);
    Values rhs(n);
    share_.download(rhs.data() + mine.first, mine.count);
    for (Index j = mine.first; j < mine.first + mine.count; ++j) rhs[j] += std::sqrt(diagonal_[j]) * noise[j];
    lp_.comm().sum(rhs);
    append(directions, solve(rhs));
  }
  return directions;
}

}  // namespace insphere::ipm
