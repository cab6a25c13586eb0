// Call the block S, the dense columns beside it F, and the long rows [R E]. The short rows have the weights W, the long
// ones V, and the diagonal is D. The sparse factor is that of
//
//     H = S'W S + D = L P L'.
//
// With Z = inverse(H) S'W F, the change of variables  x_sparse = t - Z x_dense  parts t from x_dense in the short rows.
// It leaves each row its Schur complement, F - S Z or E - R Z, and each sparse column's diagonal a row of Z. With the
// long rows' multipliers u = V (R t + (E - R Z) x_dense) and Y = inverse(L) R', two dense matrices are left:
//
//     C = inverse(V) + Y' inverse(P) Y
//     K = (F - S Z)'W (F - S Z) + Z'D Z + D + (E - R Z)' inverse(C) (E - R Z)
//
// Both are sums of squares. K is also F'W F less a term as large, but near an optimum that difference has no digit
// left.
#include "ipm/bordered_factor.hpp"

#include "kernels/blocks.hpp"
#include "kernels/host_algebra.hpp"
#include "kernels/host_threads.hpp"
#include "kernels/products.hpp"

namespace insphere::ipm {
namespace {

using grid::TiledMatrix;
using kernels::Vector;

Vector borrowed(const Values& values) { return Vector::borrow(values.data(), length(values)); }

// For each of some lines:  out = own + factor * the sum over its entries of entry * weight * that row of `rows`.
// Null stands for zeros in `own`, and for ones in `weights`.
void mix_rows(const Border::Lines& lines, kernels::Stretch which, const double* own, double factor,
              const double* weights, const double* rows, Index width, double* out) {
  for (Index line = which.first; line < which.end(); ++line) {
    double* to = out + line * width;
    own != nullptr ? std::copy_n(own + line * width, width, to) : std::fill_n(to, width, 0.0);
    for (Index k = lines.starts[line]; k < lines.starts[line + 1]; ++k) {
      const double weight = weights != nullptr ? weights[lines.places[k]] : 1;
      kernels::add_on_host(width, factor * weight * lines.values[k], rows + lines.places[k] * width, to);
    }
  }
}

void solve_with(const GramFactor& factor, TiledMatrix& vector) {
  factor.solve_lower(vector);
  factor.solve_upper(vector);
}

}  // namespace

// It ends with the identity.
BorderedFactor::Panel::Panel(Index rows, Index width)
    : matrix{rows + width, width, {}},
      memory(kernels::host_memory((rows + width) * width * static_cast<Index>(sizeof(double)))) {
  std::fill_n(row(rows), width * width, 0.0);
  for (Index j = 0; j < width; ++j) row(rows + j)[j] = 1;
}

void BorderedFactor::Panel::publish() { matrix.entries = Vector::borrow(row(0), matrix.rows * matrix.columns); }

BorderedFactor::BorderedFactor(Lp& lp, const Settings& settings)
    : lp_(lp),
      settings_(settings),
      border_(*lp.border()),
      block_(border_.pattern),
      of_rows_(sparse_, long_),
      of_columns_(sparse_ + length(border_.short_rows) + long_, dense_),
      rows_factor_(long_, settings.least_rcond, lp, alone_),
      columns_factor_(dense_, settings.least_rcond, lp, alone_),
      sums_(sparse_) {}

bool BorderedFactor::factor(const Values& weights, const Values& diagonal) {
  const Values short_weights = pick(weights, border_.short_rows);
  rounds_ = long_ > 0 ? settings_.woodbury_rounds : 1;
  return factor_block(short_weights, diagonal) && (long_ == 0 || factor_long_rows(weights)) &&
         (dense_ == 0 || factor_dense_columns(short_weights, diagonal));
}

bool BorderedFactor::factor_block(const Values& weights, const Values& diagonal) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  const Border::Lines& rows = border_.by_rows;
  const Border::Lines& columns = border_.by_columns;
  const kernels::Pattern& pattern = border_.pattern;
  double* const entries = block_.entries();
  block_.in_blocks(1, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      double own = diagonal[border_.sparse_columns[j]];
      for (Index k = columns.starts[j]; k < columns.starts[j + 1]; ++k) {
        const double weighted = weights[columns.places[k]] * columns.values[k];
        for (Index e = rows.starts[columns.places[k]]; rows.places[e] < j; ++e)
          sums_[rows.places[e]] += weighted * rows.values[e];
        own += weighted * columns.values[k];
      }
      sums_[j] = own;
      for (int k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k)
        entries[k] = std::exchange(sums_[pattern.rows[k]], 0.0);
    }
  });
  return block_.factor();
}

bool BorderedFactor::factor_long_rows(const Values& weights) {
  constexpr double kLeastWeight = 1e-150;  // For a row that has no facet.
  {
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    roots_.resize(sparse_ + long_);
    block_.in_blocks(long_, [&](Index begin, Index end) {
      std::copy_n(border_.below.get() + begin * long_, (end - begin) * long_, of_rows_.row(begin));
      block_.solve_lower(of_rows_.row(0), long_, begin, end);
      for (Index j = begin; j < end; ++j) roots_[j] = std::sqrt(block_.inverse_pivots()[j]);
    });
    long_gives_ = pick(weights, border_.long_rows);
    for (Index i = 0; i < long_; ++i) {
      long_gives_[i] = 1 / std::max(long_gives_[i], kLeastWeight);
      roots_[sparse_ + i] = std::sqrt(long_gives_[i]);
    }
    of_rows_.publish();
  }
  return rows_factor_.factor(kernels::Normals(of_rows_.matrix), borrowed(roots_));
}

// Finds Z, and the Schur complements of all rows.
void BorderedFactor::eliminate_block(const Values& weights) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  const double* beside = border_.beside.get();
  double* const z = of_columns_.row(0);
  block_.in_blocks(dense_, [&](Index begin, Index end) {
    mix_rows(border_.by_columns, {begin, end - begin}, nullptr, 1, weights.data(), beside, dense_, z);
    block_.solve_lower(z, dense_, begin, end);
    block_.solve_upper(z, dense_, begin, end);
  });
  const Index rows = length(weights);
  kernels::in_host_parts(rows, kernels::host_parts_for(rows * dense_), [&](Index, Index begin, Index end) {
    mix_rows(border_.by_rows, {begin, end - begin}, beside, -1, nullptr, z, dense_, of_columns_.row(sparse_));
  });
  if (long_ == 0) return;

  // By columns, which is how a tiled matrix lies.
  Values complements(long_ * dense_);
  for (Index k = 0; k < length(complements); ++k) complements[k] = border_.corner[k % long_ * dense_ + k / long_];
  const kernels::Matrix turned{dense_, long_, Vector(complements)};
  kernels::add_product(-1, {dense_, sparse_, Vector::borrow(z, sparse_ * dense_), true},
                       {sparse_, long_, Vector::borrow(border_.below.get(), sparse_ * long_)}, 1, turned);
  coupling_ = TiledMatrix(rows_factor_.grid(), long_, dense_, turned.entries);
  TiledMatrix solved = coupling_;
  rows_factor_.solve_lower(solved);
  complements = solved.whole();
  for (Index k = 0; k < length(complements); ++k)
    of_columns_.row(sparse_ + rows + k % long_)[k / long_] = complements[k];
}

bool BorderedFactor::factor_dense_columns(const Values& weights, const Values& diagonal) {
  eliminate_block(weights);
  of_columns_.publish();
  roots_ = pick(diagonal, border_.sparse_columns);
  append(roots_, weights);
  append(roots_, Values(long_, 1));
  append(roots_, pick(diagonal, border_.dense_columns));
  for (double& root : roots_) root = std::sqrt(root);
  return columns_factor_.factor(kernels::Normals(of_columns_.matrix), borrowed(roots_));
}

// Both use the panel's first rows, one for each sparse column.
Values BorderedFactor::combine(const Panel& panel, const Values& weights) {
  if (panel.matrix.columns == 0) return {};
  kernels::combine(kernels::Normals(kernels::rows_of(panel.matrix, 0, sparse_)), borrowed(weights), product_);
  return product_.to_host();
}

void BorderedFactor::subtract(const Panel& panel, const Values& factors, Values& from) {
  if (panel.matrix.columns == 0) return;
  kernels::multiply(kernels::Normals(kernels::rows_of(panel.matrix, 0, sparse_)), borrowed(factors), product_);
  add(from, -1, product_.to_host());
}

// With T = E - R Z, solves  (K - T' inverse(C) T) x + T'u = pull  and  C u - T x = miss.  Returns x.
Values BorderedFactor::solve_border(const Values& pull, const Values& miss, Values& multipliers) const {
  const grid::Grid& grid = rows_factor_.grid();
  TiledMatrix x = TiledMatrix::of(grid, pull);
  TiledMatrix u = TiledMatrix::of(grid, miss);
  if (dense_ > 0 && long_ > 0) {
    TiledMatrix alone = u;
    solve_with(rows_factor_, alone);
    x.add_product(-1, coupling_, true, alone);
  }
  if (dense_ > 0) solve_with(columns_factor_, x);
  if (dense_ > 0 && long_ > 0) u.add_product(1, coupling_, false, x);
  if (long_ > 0) solve_with(rows_factor_, u);
  multipliers = u.whole();
  return x.whole();
}

// A column that only long rows hold has a tiny pivot, and its t comes by cancellation. As in the low-rank system, u is
// then put right until the long rows' own equation holds, and the rounding stays in the right-hand side. How much is
// lost depends on the factors, so once they have lost next to nothing, later solves with them do not look.
Values BorderedFactor::solve(const Values& rhs, Values& long_change) {
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  Values t = pick(rhs, border_.sparse_columns);
  Values pull = plus(pick(rhs, border_.dense_columns), -1, combine(of_columns_, t));
  block_.in_blocks(1, [&](Index begin, Index end) { block_.solve_lower(t.data(), 1, begin, end); });

  Values x(dense_);
  Values u(long_);
  long_change.assign(long_, 0);
  for (Index round = 0; round < rounds_; ++round) {
    Values miss;
    if (long_ > 0) {
      roots_.resize(sparse_);
      for (Index j = 0; j < sparse_; ++j) roots_[j] = t[j] * block_.inverse_pivots()[j];
      miss = plus(combine(of_rows_, roots_), -1, long_change);
      if (dense_ > 0) add(miss, 1, product(coupling_, TiledMatrix::of(coupling_.grid(), x)).whole());
    }
    Values change;
    add(x, 1, solve_border(std::exchange(pull, Values(dense_)), miss, change));
    add(u, 1, change);
    subtract(of_rows_, change, t);
    double missed = 0;
    double size = 0;
    for (Index i = 0; i < long_; ++i) {
      long_change[i] = u[i] * long_gives_[i];
      missed += miss[i] * miss[i] / long_gives_[i];
      size += u[i] * long_change[i];
    }
    if (round == 0) continue;
    const double share = std::sqrt(missed / size);
    if (round == 1 && share < settings_.woodbury_miss * settings_.woodbury_miss) rounds_ = 1;
    if (!(share > settings_.woodbury_miss)) break;
  }

  block_.in_blocks(1, [&](Index begin, Index end) { block_.solve_upper(t.data(), 1, begin, end); });
  subtract(of_columns_, x, t);
  Values solution(rhs.size());
  for (Index j = 0; j < sparse_; ++j) solution[border_.sparse_columns[j]] = t[j];
  for (Index j = 0; j < dense_; ++j) solution[border_.dense_columns[j]] = x[j];
  return solution;
}

}  // namespace insphere::ipm
