// How estimates of the optimum narrow a crowded working set: from a sample to a wide band, and then to a thin one.
#include "kernels/vectors.hpp"
#include "methods/rounded/smoothing.hpp"
#include "methods/rounded/working_set.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {

void WorkingSet::advance(Stage stage, const Values& x, const Indices& kept, Index size) {
  stage_ = stage;
  ++rounds_;
  redraw(x, kept, size);
}

bool WorkingSet::is_worse_than_reference(Index contradicted) const {
  return is_crowded_ && contradicted > total_ / settings_.band_per_wild;
}

bool WorkingSet::wants_estimate() const {
  if (!is_crowded_ || lp_.avoids_squares()) return false;  // Smoothing would form an n x n matrix.
  if (total_ < 2 * settings_.per_undecided * fewest_undecided(settings_, lp_.columns())) return false;
  return is_provisional() || (is_complete() && stage_ == Stage::first);
}

// No sample can stand in for the few rows that hold some direction on their own.
void WorkingSet::pin_heavy_rows(const Estimate& estimate) {
  lp_.lengths_along(estimate.errors, errors_);
  Vector keys = std::move(reprice().spare());
  kernels::penalty_multipliers(lp_.sides(), lp_.multiply(estimate.x), keys);
  kernels::minus_products(keys, keys, errors_);
  pricing_.by_keys(std::move(keys), {});
  pinned_ = merged(pinned_, pricing_.entering(sample_size() / settings_.sample_per_heavy, kInfinity, rounds_));
}

// Lists a thin band if the estimate can be trusted, and otherwise one to estimate again. If the estimates have failed,
// the list is a sample again.
bool WorkingSet::narrow_by(const Estimate& estimate) {
  const auto undecided = static_cast<Index>(weight() * static_cast<double>(estimate.undecided.value_or(0)));
  if (settings_.per_undecided * undecided > lp_.rows()) return start_over(), false;
  if (!estimate.errors.empty() && errors_.empty()) {
    pin_heavy_rows(estimate);
    if (is_sample()) return list(rows_), true;
  }
  if (is_sample()) return advance(Stage::wide, estimate.x, {}, std::max(sample_size(), undecided)), true;

  const Index missed = count_contradicted(estimate.x);
  if (!estimate.is_held && settings_.per_missed * missed < total_ / settings_.per_undecided) {
    const Index in_doubt = std::max(undecided, fewest_undecided(settings_, lp_.columns()));
    advance(Stage::thin, estimate.x, {}, settings_.per_undecided * in_doubt + settings_.per_missed * missed);
    return false;
  }
  const bool may_miss_again = ++misses_ < settings_.most_misses;
  if (!is_worse_than_reference(missed)) {
    redraw(estimate.x, rows_, sample_size());
  } else if (may_miss_again) {
    redraw(Values(reference_), rows_, 2 * total_);
  } else {
    start_over();
  }
  return may_miss_again && missed > 0;
}

void WorkingSet::start_over() {
  if (std::exchange(stage_, Stage::first) == Stage::first) return;
  rounds_ = 0;
  reference_.clear();
  list(sample_rows(lp_, sample_size(), 1));
}

}  // namespace insphere::rounded
