// With L L' = U'W U and B = L'V, the equations H dx = rhs are
//
//     D dx + B'u = rhs,     B dx = u,     so     K u = B inverse(D) rhs,   K = I + B inverse(D) B'.
//
// That is Woodbury's identity. Where D is tiny, the first equation gives dx by cancellation, and rounding then upsets
// the second by far more than the answer. So the second is put right again and again with the same K, while the first
// keeps its rounding: dx is then exact for a right-hand side that is wrong in its last digit.
#include "ipm/low_rank_system.hpp"

#include "kernels/blocks.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere::ipm {

using kernels::Normals;

bool LowRankSystem::factor(const Polytope& facets, const Vector& weights, const Values& regularisation) {
  Communicator& comm = lp_.comm();
  ++lp_.meter().factorizations;
  diagonal_ = plus(facets.factored().split_weights(weights, share_), 1, regularisation);
  kernels::take_roots(share_);
  if (!of_rows_.factor(facets.factored().rows(), share_, 0, comm)) return false;

  Values inverse(factors_->columns.count);
  for (Index k = 0, j = factors_->columns.first; k < length(inverse); ++k, ++j)
    inverse[k] = lp_.col_lower()[j] == lp_.col_upper()[j] ? 0 : 1 / diagonal_[j];
  inverse_diagonal_.assign(inverse);
  share_ = inverse_diagonal_;
  kernels::take_roots(share_);
  return of_columns_.factor(Normals(factors_->right), share_, 0, comm) && !comm.any(comm.is_root() && !couple());
}

// With R R' = V inverse(D) V', K - I is the Gram matrix of the rows of R'L.
bool LowRankSystem::couple() {
  const Index r = factors_->rank();
  {
    const Stopwatch watch(lp_.meter().root_seconds);
    coupling_.entries.resize(r * r);
    kernels::add_product(1, of_columns_.upper(), of_rows_.upper().transposed(), 0, coupling_);
  }
  kernels::fill(work_, r, 1);
  Communicator alone;
  return of_coupling_.factor(Normals(coupling_), work_, 1, alone);
}

// Takes V dx in `short_`, and leaves there L times the change of u. Returns the share of u by which B dx missed it.
double LowRankSystem::correct_multiplier() {
  const Stopwatch watch(lp_.meter().root_seconds);
  kernels::multiply(Normals(of_rows_.upper()), short_, work_);
  kernels::axpby(work_, 1, work_, -1, multiplier_);
  const double missing = kernels::inner_product(work_, work_);
  of_coupling_.solve_lower(work_);
  of_coupling_.solve_upper(work_);
  kernels::axpby(multiplier_, 1, multiplier_, 1, work_);
  kernels::combine(Normals(of_rows_.upper()), work_, short_);
  return missing > 0 ? std::sqrt(missing / kernels::inner_product(multiplier_, multiplier_)) : 0;
}

Values LowRankSystem::solve(const Values& rhs) {
  Communicator& comm = lp_.comm();
  const Share mine = factors_->columns;
  const Normals columns(factors_->right);
  share_.assign(slice(rhs, mine.first, mine.count));
  kernels::fill(move_, mine.count, 0);
  kernels::add_products(move_, 1, inverse_diagonal_, share_);
  kernels::fill(multiplier_, factors_->rank(), 0);

  for (Index round = 0; round < settings_.low_rank_rounds; ++round) {
    kernels::combine(columns, move_, short_);
    comm.sum_to_root(short_);
    const double missing = comm.broadcast(comm.is_root() ? correct_multiplier() : 0);
    comm.broadcast(short_);
    kernels::multiply(columns, short_, share_);
    kernels::add_products(move_, -1, inverse_diagonal_, share_);
    if (!(missing > settings_.low_rank_miss)) break;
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
  if (lp_.comm().is_root()) of_rows_.solve_upper(multiplier_);
  lp_.comm().broadcast(multiplier_);
  change.resize(facets.size());
  facets.factored().change_along(move.data(), multiplier_, change);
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
    short_.resize(r);
    if (lp_.comm().is_root()) kernels::combine(Normals(of_rows_.upper()), Vector(slice(noise, n, r)), short_);
    lp_.comm().broadcast(short_);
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
