#include "polytope/equalities.hpp"

#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

// A unit row this close to the span of others is their combination, spoilt only by rounding.
constexpr double kDependence = 1e-11;

}  // namespace

Equalities::Equalities(Lp& lp) : lp_(lp), rows_(lp.local_equalities()) {
  const Index n = lp.columns();
  const Index most = lp.factors() ? 0 : 2 * n + 100;
  before_ = std::min(most, lp.comm().span(length(rows_)).first);
  rows_.resize(std::min(length(rows_), most - before_));
  count_ = lp.comm().sum(length(rows_));
  for (Index j = 0; j < n; ++j) (lp.col_lower()[j] == lp.col_upper()[j] ? fixed_ : free_).push_back(j);
  trivial_ = count_ == 0 && fixed_.empty();
  if (trivial_) return;

  lp.norms_of(rows_);
  const Values entries = lp.a().gather(rows_).entries.to_host();
  Values rhs;
  for (const Index i : rows_) rhs.push_back(lp.row(i).lower);
  entries_ = lp.comm().gather(entries);
  rhs_ = lp.comm().gather(rhs);
  lp.meter().factorizations += count_ > 0 ? 1 : 0;
  lp.comm().agree([&] {
    if (lp.comm().is_root()) factor();
  });
}

void Equalities::factor() {
  const Stopwatch watch(lp_.meter().root_seconds);
  Values vectors;
  vectors.reserve(count_ * free_.size());
  for (Index k = 0; k < count_; ++k) {
    const Values row = scaled_free_part(&entries_[k * lp_.columns()]);
    const double factor = norm(row) > 0 ? 1 / norm(row) : 1;
    factors_.push_back(factor);
    for (const double entry : row) vectors.push_back(factor * entry);
  }
  qr_ = kernels::PivotedQr(std::move(vectors), count_, length(free_), kDependence);
}

Values Equalities::scaled_free_part(const double* full) const {
  Values part;
  part.reserve(free_.size());
  for (const Index j : free_) part.push_back(full[j] * lp_.column_scale()[j]);
  return part;
}

double Equalities::row_product(Index k, const Values& x) const { return dot(x, &entries_[k * lp_.columns()]); }

std::optional<kernels::Matrix> Equalities::basis() const {
  if (trivial_) return std::nullopt;
  const Index n = lp_.columns();
  const Index order = length(free_) - lp_.comm().sum(qr_.rank());
  kernels::Matrix basis{n, order, kernels::Vector(n * order)};
  if (lp_.comm().is_root()) {
    const Stopwatch watch(lp_.meter().root_seconds);
    const Values complement = qr_.complement();
    Values entries(n * order);
    for (Index k = 0; k < order; ++k) {
      for (Index f = 0; f < length(free_); ++f) {
        entries[free_[f] * order + k] = lp_.column_scale()[free_[f]] * complement[k * length(free_) + f];
      }
    }
    basis.entries.assign(entries);
  }
  lp_.comm().broadcast(basis.entries);
  return basis;
}

void Equalities::restore(Values& x) const {
  if (trivial_) return;
  for (const Index j : fixed_) x[j] = lp_.col_lower()[j];
  if (lp_.comm().is_root()) {
    const Stopwatch watch(lp_.meter().root_seconds);
    Values missing(count_);
    for (Index k = 0; k < count_; ++k) missing[k] = factors_[k] * (rhs_[k] - row_product(k, x));
    const Values move = qr_.shortest_solution(missing);
    for (Index f = 0; f < length(free_); ++f) x[free_[f]] += lp_.column_scale()[free_[f]] * move[f];
  }
  lp_.comm().broadcast(x);
}

double Equalities::absorb(Values& residual, Answer* answer) const {
  if (trivial_) return 0;
  Values multipliers(count_);
  if (lp_.comm().is_root()) {
    const Stopwatch watch(lp_.meter().root_seconds);
    multipliers = qr_.nearest_combination(scaled_free_part(residual.data()));
  }
  return settle(std::move(multipliers), residual, answer);
}

// `multipliers` belong to the unit rows, and are known on rank 0. Fixed columns take whatever is left in their entries.
double Equalities::settle(Values multipliers, Values& residual, Answer* answer) const {
  const Index n = lp_.columns();
  double support = 0;
  for (Index k = 0; k < count_ && lp_.comm().is_root(); ++k) {
    multipliers[k] *= factors_[k];
    support += multipliers[k] * rhs_[k];
    for (Index j = 0; j < n; ++j) residual[j] -= multipliers[k] * entries_[k * n + j];
  }
  lp_.comm().broadcast(residual);
  support = lp_.comm().broadcast(support);
  for (const Index j : fixed_) {
    support += residual[j] * lp_.col_lower()[j];
    if (answer != nullptr) answer->z[j] = residual[j];
    residual[j] = 0;
  }
  if (answer != nullptr) {
    lp_.comm().broadcast(multipliers);
    const auto mine = multipliers.begin() + before_;
    kernels::scatter(answer->y, kernels::Buffer<Index>(rows_), kernels::Vector(Values(mine, mine + length(rows_))));
  }
  return support;
}

std::optional<Answer> Equalities::contradiction(double tolerance) const {
  if (count_ == 0) return std::nullopt;
  const Index n = lp_.columns();
  Values x(n);
  restore(x);
  Values multipliers(count_);
  double worst = tolerance;
  for (Index place = qr_.rank(); place < count_ && lp_.comm().is_root(); ++place) {
    const Index k = qr_.order()[place];
    const Values row(&entries_[k * n], &entries_[k * n] + n);
    const double miss = rhs_[k] - row_product(k, x);
    double terms = 0;
    for (Index j = 0; j < n; ++j) terms += std::abs(row[j] * x[j]);
    if (relative_residual(miss, rhs_[k], terms) <= worst) continue;
    worst = relative_residual(miss, rhs_[k], terms);
    const double sign = miss > 0 ? 1 : -1;
    multipliers = qr_.nearest_combination(times(-sign * factors_[k], scaled_free_part(row.data())));
    multipliers[k] = sign;
  }
  if (!lp_.comm().any(worst > tolerance)) return std::nullopt;
  Answer answer = blank_answer(lp_, x);
  Values residual(n);
  settle(std::move(multipliers), residual, &answer);
  return answer;
}

}  // namespace insphere
