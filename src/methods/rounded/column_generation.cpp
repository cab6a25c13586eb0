#include "methods/rounded/column_generation.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"

namespace insphere::rounded {

using Parking = ColumnSet::Parking;

// Equalities are seldom met by fewer columns than there are of them.
bool ColumnGeneration::suits(const Lp& lp, const Parking& parking, const ipm::Settings& settings) {
  if (lp.columns() < settings.least_columns_to_park || lp.rows() > settings.most_rows_per_parked * lp.columns())
    return false;
  const Index needed = ColumnSet::count_listed(parking) + lp.comm().sum(length(lp.local_equalities()));
  return static_cast<double>(needed) <= settings.first_columns_share * static_cast<double>(lp.columns());
}

ColumnGeneration::ColumnGeneration(Lp& lp, Parking parking, bool is_near_optimum, Index most_columns, Options options,
                                   Monitor& monitor, const ipm::Settings& settings)
    : lp_(lp),
      most_columns_(most_columns),
      options_(std::move(options)),
      tolerance_(options_.tolerance),
      monitor_(monitor),
      settings_(settings),
      is_rough_(!is_near_optimum),
      stand_in_(
          monitor, [this](const Values& x) { return set_->lift(x); }, {},
          [this](State& state) {
            state.vectors["parked"] = {set_->parking().begin(), set_->parking().end()};
            state.vectors["column_round"] = {is_rough_ ? 1.0 : 0.0, work_ - std::pow(set_->lp().columns(), 2)};
          }) {
  options_.start.clear();
  if (const State* state = monitor.resumed()) {
    const Values& saved = state->vector("parked", lp.columns());
    parking.assign(saved.begin(), saved.end());
    is_rough_ = state->vector("column_round", 2)[0] != 0;
    work_ = state->vector("column_round", 2)[1];
  }
  begin_round(std::move(parking));
}

bool ColumnGeneration::begin_round(Parking parking) {
  driver_.reset();
  set_.reset();
  const Index listed = std::max<Index>(ColumnSet::count_listed(parking), 1);
  work_ += std::pow(listed, 2);
  if (lp_.comm().any(listed > most_columns_ || work_ > settings_.column_work * std::pow(lp_.columns(), 2)))
    return false;
  options_.tolerance = is_rough_ ? std::max(tolerance_, settings_.column_roughness) : tolerance_;
  set_.emplace(lp_, std::move(parking));
  driver_.emplace(set_->lp(), options_, monitor_, settings_);
  return true;
}

// Columns leave only in rough rounds, so exact ones cannot go round in circles.
Parking ColumnGeneration::next_list(const ColumnSet::Priced& priced) {
  const Index listed = set_->lp().columns();
  const Index entering =
      std::min(length(priced.entering), std::max(settings_.least_entering_columns, listed / settings_.late_growth));
  Parking parking = set_->parking();
  if (is_rough_ && priced.answer.verdict.claim == Status::optimal) {
    const Parking used = ColumnSet::parked_by(set_->lp(), last_, settings_.spare_columns);
    auto next = used.begin();
    for (std::int8_t& place : parking) place = place == 0 ? *next++ : place;
  }
  for (Index k = 0; k < entering; ++k) parking[priced.entering[k]] = 0;
  is_rough_ = is_rough_ &&
              (priced.answer.verdict.claim == Status::infeasible ? entering > 0
                                                                 : lp_.comm().any(entering < length(priced.entering)));
  return parking;
}

std::optional<Answer> ColumnGeneration::next(bool has_no_use) {
  Answer best;
  while (driver_) {
    std::optional<Answer> found = driver_->next(has_no_use);
    if (!found) break;
    last_ = *found;
    ColumnSet::Priced priced = set_->price(*found, settings_.pricing_share * claim_tolerance(tolerance_));
    const Status claim = found->verdict.claim;
    const bool is_complete = !lp_.comm().any(!priced.entering.empty());
    const double tolerance = claim == Status::infeasible ? proof_tolerance(tolerance_) : claim_tolerance(tolerance_);
    best = priced.answer;
    if (found->verdict.holds() && (claim != Status::optimal || !is_rough_) && is_complete) {
      certify(lp_, best, claim, tolerance);
    } else {
      best.verdict = check(lp_, best, claim == Status::infeasible ? Status::optimal : claim, tolerance);
    }
    if (best.verdict.holds() && is_complete) return has_offered_ = true, best;
    if (!found->verdict.holds() || (is_complete && !is_rough_) || !begin_round(next_list(priced))) break;
  }
  driver_.reset();
  return has_offered_ ? std::nullopt : std::optional(std::move(best));
}

}  // namespace insphere::rounded
