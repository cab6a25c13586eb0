#include "polytope/column_set.hpp"

namespace insphere {
namespace {

// `count` places with the largest keys, in that order.
Indices largest_first(Indices places, const Values& keys, Index count) {
  std::stable_sort(places.begin(), places.end(), [&](Index a, Index b) { return keys[a] > keys[b]; });
  places.resize(std::min(count, length(places)));
  return places;
}

template <class Item>
std::vector<Item> spread_over(std::vector<Item> all, const Indices& places, const std::vector<Item>& items) {
  for (Index k = 0; k < length(places); ++k) all[places[k]] = items[k];
  return all;
}

}  // namespace

ColumnSet::Parking ColumnSet::parked_near_zero(const Lp& lp) {
  Parking parking(lp.columns());
  for (Index j = 0; j < lp.columns(); ++j) {
    if (lp.col_upper()[j] <= 0) parking[j] = 1;
    if (lp.col_lower()[j] >= 0) parking[j] = -1;
  }
  return parking;
}

// Towards an optimum either a column's distance from its bound or its multiplier goes to zero. Each is measured by its
// mean over the columns.
ColumnSet::Parking ColumnSet::parked_by(const Lp& lp, const Answer& answer, double spare) {
  const Index n = lp.columns();
  Parking parking(n);
  Indices bounded;
  Values keys(n);
  double distances = 0;
  double multipliers = 0;
  for (Index j = 0; j < n; ++j) {
    const double above = answer.x[j] - lp.col_lower()[j];
    const double below = lp.col_upper()[j] - answer.x[j];
    const double distance = std::max(std::min(above, below), 0.0) / lp.column_scale()[j];
    const double multiplier = std::abs(answer.z[j]) * lp.column_scale()[j];
    distances += std::min(distance, std::abs(answer.x[j]) / lp.column_scale()[j]);
    if (std::isinf(distance)) continue;
    bounded.push_back(j);
    parking[j] = above <= below ? -1 : 1;
    multipliers += multiplier;
    keys[j] = distance > 0 ? distance / multiplier : -multiplier;
  }
  const auto off_bounds = static_cast<double>(
      std::count_if(keys.begin(), keys.end(), [&](double key) { return key > 0 && !(key * multipliers < distances); }));
  for (const Index j : largest_first(bounded, keys, static_cast<Index>((1 + spare) * off_bounds))) parking[j] = 0;
  return parking;
}

ColumnSet::ColumnSet(Lp& whole, Parking parking)
    : whole_(whole), parking_(std::move(parking)), parked_(whole.columns()) {
  whole.norms();  // A bad entry is named by its place in the whole.
  Values agreed(parking_.begin(), parking_.end());
  whole.comm().broadcast(agreed);
  parking_.assign(agreed.begin(), agreed.end());
  if (count_listed(parking_) == 0) parking_[0] = 0;
  for (Index j = 0; j < whole.columns(); ++j) {
    if (parking_[j] == 0) listed_.push_back(j);
    if (parking_[j] != 0) parked_[j] = parking_[j] < 0 ? whole.col_lower()[j] : whole.col_upper()[j];
  }
  const Index m = whole.local_rows();
  const Values shift = max_abs(parked_) > 0 ? whole.multiply(parked_).to_host() : Values(m);
  std::vector<Row> rows = whole.rows_at(sequence(m));
  for (Index i = 0; i < m; ++i) rows[i].lower -= shift[i], rows[i].upper -= shift[i];
  sides_ = arrays_of(rows);
  kernels::Matrix a;
  whole.comm().deadline().watch([&] { a = whole.a().gather(sequence(m), listed_); });
  whole.meter().rows_multiplied += m;
  const Values c = pick(whole.c(), listed_);
  const Values lower = pick(whole.col_lower(), listed_);
  const Values upper = pick(whole.col_upper(), listed_);
  lp_.emplace(Problem{m, length(listed_), nullptr, c.data(), sides_[0].data(), sides_[1].data(), lower.data(),
                      upper.data(), sides_[2].data(), sides_[3].data()},
              a, whole.comm());
  lp_->set_constant(whole.constant() + dot(whole.c(), parked_));
  lp_->set_column_scale(pick(whole.column_scale(), listed_));
  lp_->pin_rows(whole.pinned_rows());
}

ColumnSet::~ColumnSet() {
  lp_->meter().rows_multiplied = lp_->meter().rows_multiplied * lp_->columns() / whole_.columns();
  whole_.meter().add(lp_->meter());
}

Values ColumnSet::lift(const Values& x) const { return spread_over(parked_, listed_, x); }

Answer ColumnSet::restricted(const Answer& answer) const {
  return {pick(answer.x, listed_), answer.y, pick(answer.z, listed_), {}, answer.verdict};
}

ColumnSet::Priced ColumnSet::price(const Answer& answer, double tolerance) {
  const Index n = whole_.columns();
  Priced found{{lift(answer.x), answer.y, spread_over(Values(n), listed_, answer.z), {}, {answer.verdict.claim}}, {}};
  if (!answer.ray.empty()) {
    found.answer.ray = spread_over(Values(n), listed_, answer.ray);
    return found;
  }
  if (!answer.col_status.empty()) {
    found.answer.row_status = answer.row_status;
    found.answer.col_status = spread_over(parking_, listed_, answer.col_status);
  }
  const Combination balance = whole_.combine(answer.y, whole_.local_rows());
  Values gains(n);
  for (Index j = 0; j < n; ++j) {
    if (parking_[j] == 0) continue;
    const double cost = answer.verdict.claim == Status::infeasible ? 0 : whole_.c()[j];
    const double left = cost - balance.sum[j];
    const bool is_held = left * parking_[j] <= 0 || whole_.col_lower()[j] == whole_.col_upper()[j];
    if (!is_held && relative_residual(left, cost, balance.terms[j]) > tolerance) {
      gains[j] = std::abs(left) / (std::abs(cost) + balance.terms[j]);
      found.entering.push_back(j);
    }
    if ((is_held || gains[j] > 0) && std::isfinite(left > 0 ? whole_.col_lower()[j] : whole_.col_upper()[j]))
      found.answer.z[j] = left;
  }
  found.entering = largest_first(std::move(found.entering), gains, n);
  return found;
}

}  // namespace insphere
