#include "polytope/equalities.hpp"

#include "grid/deal.hpp"
#include "kernels/errors.hpp"
#include "kernels/host_algebra.hpp"
#include "kernels/vectors.hpp"
#include "model/memory.hpp"
#include "model/stopwatch.hpp"
#include "polytope/scaling.hpp"

namespace insphere {
namespace {

using grid::TiledMatrix;

// A unit row this close to the span of others is their combination, spoilt only by rounding.
constexpr double kDependence = 1e-11;

Indices part_of(const Indices& items, kernels::Stretch part) {
  return {items.begin() + part.first, items.begin() + part.end()};
}

Indices without(const Indices& sorted, Indices others) {
  std::sort(others.begin(), others.end());
  Indices rest;
  std::set_difference(sorted.begin(), sorted.end(), others.begin(), others.end(), std::back_inserter(rest));
  return rest;
}

}  // namespace

Equalities::Equalities(Lp& lp) : lp_(lp), rows_(lp.local_equalities()) {
  const Index n = lp.columns();
  const Index most = lp.avoids_squares() ? 0 : 2 * n + 100;
  const Span all = lp.comm().span(length(rows_));
  before_ = std::min(most, all.first);
  count_ = std::min(most, all.total);
  rows_.resize(std::min(length(rows_), most - before_));
  for (Index j = 0; j < n; ++j) (lp.col_lower()[j] == lp.col_upper()[j] ? fixed_ : free_).push_back(j);
  space_ = {n, free_, {}};
  if (count_ == 0) return;

  lp.norms_of(rows_);
  ++lp.meter().factorizations;
  const Stopwatch watch = lp.watch(&Meter::root_seconds);
  find_units();
  if (count_ > length(free_) || !factor()) {
    factors_ = {};
    independent_ = independent_by_qr();
    units_ = pick(units_, independent_);
    rhs_ = pick(rhs_, independent_);
    factor();
  }
  eliminate();
}

void Equalities::find_units() {
  Values records;
  lp_.comm().agree([&] {
    const Index step = kernels::Matrix::block_rows(lp_.columns());
    kernels::Vector scale(lp_.column_scale());
    kernels::scatter(scale, kernels::Buffer<Index>(fixed_), 0.0);
    for (Index first = 0; first < length(rows_); first += step) {
      const kernels::Matrix some = lp_.a().gather(part_of(rows_, {first, std::min(step, length(rows_) - first)}));
      kernels::Survey found;
      kernels::survey(kernels::Normals(some), scale, scale, found);
      const Values norms = found.scaled_norm.to_host();
      for (Index k = 0; k < some.rows; ++k)
        append(records, {norms[k] > 0 ? 1 / norms[k] : 1, lp_.row(rows_[first + k]).lower});
    }
  });
  records = lp_.comm().gather_everywhere(records);
  independent_ = sequence(count_);
  for (Index k = 0; k < count_; ++k) {
    units_.push_back(records[2 * k]);
    rhs_.push_back(records[2 * k] * records[2 * k + 1]);
  }
}

Indices Equalities::own_independent_rows() const {
  Indices rows;
  for (const Index k : independent_) {
    if (k >= before_ && k < before_ + length(rows_)) rows.push_back(rows_[k - before_]);
  }
  return rows;
}

// Some columns of the independent rows in their units, transposed.
TiledMatrix Equalities::dealt(const Indices& columns, bool in_scale) const {
  const Indices rows = own_independent_rows();
  TiledMatrix matrix = grid::deal(grid_, length(columns), length(rows), [&](kernels::Stretch some) {
    return lp_.a().gather(part_of(rows, some), columns).entries;
  });
  matrix.scale(in_scale ? scale_of(columns) : Values(), units_);
  return matrix;
}

// False if a row may depend on others.
bool Equalities::factor() {
  // Of a square with as many entries.
  const double order = std::sqrt(static_cast<double>(independent_.size()) * static_cast<double>(free_.size()));
  grid_ = grid::Grid::for_order(static_cast<Index>(order), lp_.comm());
  factors_ = grid::Lu(dealt(free_, true), Values(independent_.size(), 1));
  return factors_.independent_rows().size() == independent_.size();
}

// LU cannot tell which of several nearly dependent rows to keep. QR with pivoting can, but neither library for grids
// and GPUs has it.
Indices Equalities::independent_by_qr() const {
  Communicator& comm = lp_.comm();
  const double bytes = 16.0 * static_cast<double>(count_) * static_cast<double>(free_.size());
  Values entries;
  comm.agree([&] {
    if (!comm.is_root() || bytes < kTrifle || bytes < available_memory()) return;
    throw input_error("not enough memory: the {} equalities depend on each other, and rank 0 needs {} to sort them out",
                      count_, format_bytes(bytes));
  });
  comm.deadline().watch([&] { entries = lp_.a().gather(rows_, free_).entries.to_host(); });
  if (comm.size() > 1) entries = comm.gather(entries);
  Values found;
  comm.deadline().watch([&] {
    if (!comm.is_root()) return;
    const Values scale = scale_of(free_);
    for (Index k = 0; k < length(entries); ++k) entries[k] *= scale[k % length(scale)] * units_[k / length(scale)];
    const Indices chosen = kernels::independent_vectors(std::move(entries), count_, kDependence);
    found.assign(chosen.begin(), chosen.end());
  });
  comm.broadcast_any_size(found);
  return {found.begin(), found.end()};
}

void Equalities::eliminate() {
  const Index rank = length(independent_);
  space_.solved = pick(free_, factors_.columns());
  space_.kept = without(free_, space_.solved);
  space_.rates = dealt(space_.kept, true);
  factors_.solve_rows(space_.rates);
  space_.rates.scale({}, Values(rank, -1));
  TiledMatrix gram = TiledMatrix::identity(grid_, rank);
  gram.add_gram(space_.rates, true);
  lengths_.factor(gram);
  gram = {};
  normals_ = dealt(sequence(lp_.columns()), false);
}

grid::Subspace Equalities::null_space() const {
  grid::Subspace space = space_;
  if (!space.solved.empty()) space.rates.scale(reciprocals_of(scale_of(space.kept)), scale_of(space.solved));
  return space;
}

// The solved columns could make up for the miss alone, by t. The kept ones take T' inverse(I + T T') t of it.
void Equalities::restore(Values& x) const {
  for (const Index j : fixed_) x[j] = lp_.col_lower()[j];
  if (independent_.empty()) return;
  const Stopwatch watch = lp_.watch(&Meter::root_seconds);
  TiledMatrix solved = TiledMatrix::of(grid_, rhs_);
  solved.add_product(-1, normals_, true, TiledMatrix::of(grid_, x));
  factors_.solve(false, solved);
  TiledMatrix spread = solved;
  lengths_.solve(spread);
  TiledMatrix kept(grid_, length(space_.kept), 1);
  kept.add_product(-1, space_.rates, false, spread);
  solved.add_product(1, space_.rates, true, kept);
  const auto move = [&](const Indices& columns, const Values& scaled) {
    for (Index k = 0; k < length(columns); ++k) x[columns[k]] += lp_.column_scale()[columns[k]] * scaled[k];
  };
  move(space_.solved, solved.whole());
  move(space_.kept, kept.whole());
  grid_.publish(x);
}

TiledMatrix Equalities::scaled_part(const Values& gradient, const Indices& columns) const {
  Values part;
  for (const Index j : columns) part.push_back(gradient[j] * lp_.column_scale()[j]);
  return TiledMatrix::of(grid_, part);
}

// Multipliers that clear the solved columns come first. Least squares then sees only what they leave, which near an
// optimum is small, and so is its rounding. Fixed columns take whatever is left in their entries.
double Equalities::absorb(Values& residual, Answer* answer) const {
  const Index n = lp_.columns();
  Values multipliers;
  if (!independent_.empty()) {
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    TiledMatrix weights = scaled_part(residual, space_.solved);
    TiledMatrix left = scaled_part(residual, space_.kept);
    left.add_product(1, space_.rates, false, weights);
    TiledMatrix more = product(space_.rates, left, true);
    lengths_.solve(more);
    kernels::axpby(weights.entries(), 1, weights.entries(), -1, more.entries());
    factors_.solve(true, weights);
    add(residual, -1, product(normals_, weights).whole());
    append(residual, weights.whole());
    grid_.publish(residual);
    multipliers = slice(residual, n, length(independent_));
    residual.resize(n);
  }
  double support = dot(multipliers, rhs_);
  for (const Index j : fixed_) {
    support += residual[j] * lp_.col_lower()[j];
    if (answer != nullptr) answer->z[j] = residual[j];
    residual[j] = 0;
  }
  if (answer == nullptr || rows_.empty()) return support;
  Values y(rows_.size());
  for (Index k = 0; k < length(independent_); ++k) {
    const Index place = independent_[k] - before_;
    if (place >= 0 && place < length(y)) y[place] = multipliers[k] * units_[k];
  }
  kernels::scatter(answer->y, kernels::Buffer<Index>(rows_), kernels::Vector(y));
  return support;
}

std::optional<Answer> Equalities::contradiction(double tolerance) const {
  if (count_ == length(independent_)) return std::nullopt;
  const Index n = lp_.columns();
  Values x(n);
  restore(x);
  const Indices rows = without(rows_, own_independent_rows());
  const Values entries = lp_.a().gather(rows).entries.to_host();
  Candidate worst;
  for (Index k = 0; k < length(rows); ++k) {
    const double rhs = lp_.row(rows[k]).lower;
    const double miss = rhs - dot(x, &entries[k * n]);
    double terms = 0;
    for (Index j = 0; j < n; ++j) terms += std::abs(entries[k * n + j] * x[j]);
    const double share = relative_residual(miss, rhs, terms);
    if (share > tolerance && -share < worst.value)
      worst = {-share, lp_.first_row() + rows[k], -1, k, {miss > 0 ? 1.0 : -1.0}};
  }
  worst = lp_.comm().min(worst);
  if (!worst.found()) return std::nullopt;

  const bool is_mine = worst.rank == lp_.comm().rank();
  Values residual = is_mine ? slice(entries, worst.place * n, n) : Values(n);
  lp_.comm().broadcast(residual, worst.rank);
  double squares = 0;
  for (const Index j : free_) squares += std::pow(residual[j] * lp_.column_scale()[j], 2);
  const double multiplier = worst.payload[0] / (squares > 0 ? std::sqrt(squares) : 1);
  residual = times(-multiplier, std::move(residual));
  Answer answer = blank_answer(lp_, x);
  absorb(residual, &answer);
  if (is_mine) answer.y.upload(&multiplier, 1, rows[worst.place]);
  return answer;
}

}  // namespace insphere
