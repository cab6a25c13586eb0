#include "solver/routes.hpp"

#include "certificate/noise.hpp"
#include "methods/rounded/column_generation.hpp"
#include "polytope/low_rank.hpp"
#include "polytope/probe.hpp"
#include "polytope/scaling.hpp"
#include "solver/budgets.hpp"
#include "solver/solver.hpp"
#include "solver/sparse_advice.hpp"

namespace insphere {

Routes::Routes(Lp& lp, const Options& options, Monitor& monitor)
    : given_(lp),
      options_(options),
      monitor_(monitor),
      stand_in_(
          monitor, {}, [this](const kernels::Vector& y) { return merged_ ? merged_->lift(y) : y; },
          [this](State& state) { save(state); }) {
  try {
    begin();
  } catch (...) {
    release();
    throw;
  }
}

void Routes::begin() {
  if (!given_.has_column_scale()) given_.set_column_scale(choose_column_scale(given_));
  const State* state = monitor_.resumed();
  if (state == nullptr) {
    if (!begin_bordered()) begin_without_border();
    return;
  }
  const bool names_its_way = state->vectors.count("way") > 0;
  const Way way = names_its_way ? kStoredWays.at(std::clamp<Index>(state->count("way"), 0, length(kStoredWays) - 1))
                                : Way::all_columns;
  if (way == Way::bordered) {
    if (!begin_bordered()) monitor_.forget_checkpoint(), begin_without_border();
    return;
  }
  if (names_its_way && state->count("merged") > 0) merge_rows();
  begin_from(way);
}

Routes::~Routes() { release(); }

void Routes::release() {
  method_.reset();
  lp().set_factors(nullptr);
  lp().set_border(nullptr);
}

bool Routes::begin_bordered() {
  const bool is_forced = is_asked_for("bordered");
  if (!is_forced && !(may_choose() && given_.density() < 1)) return false;
  given_.set_border(border_worth_using(given_, options_, is_forced, settings_));
  if (!given_.border()) return false;
  way_ = Way::bordered;
  warn_if_sparse();
  method_ = std::make_unique<rounded::Driver>(given_, options_, monitor_, settings_.with_border());
  return true;
}

void Routes::begin_without_border() {
  method_.reset();
  given_.set_border(nullptr);
  if (is_too_sparse_for_squares(given_) && !options_.as_given) throw sparse_refusal(given_, settings_);
  if (way_ != Way::bordered) warn_if_sparse();
  // A tall problem's time goes on its passes, which merging would not shorten.
  if (!options_.as_given && std::min(given_.rows(), given_.columns()) >= settings_.least_side_for_routes &&
      rounded::WorkingSet::usual_size(given_.rows(), given_.columns(), given_.has_soft_rows()) == given_.rows())
    merge_rows();
  const bool has_trial = may_choose() && rounded::ColumnGeneration::suits(lp(), first_parking(), settings_);
  way_ = Way::low_rank;
  if (has_trial && begin_low_rank(settings_.share_probed_before_trial)) return;
  begin_from(has_trial ? Way::columns_on_trial : Way::low_rank);
}

void Routes::warn_if_sparse() {
  const std::optional<std::string> warning = sparse_warning(given_, settings_);
  if (!warning) return;
  given_.meter().warnings.push_back(*warning);
  if (options_.warn) options_.warn(*warning);
}

bool Routes::may_use_squares() { return !is_too_sparse_for_squares(given_) && has_room_for_squares(lp(), options_); }

void Routes::merge_rows() {
  if (merged_.emplace(given_).count() == 0) merged_.reset();
  given_.meter().merged_rows = merged_ ? merged_->count() : 0;
}

// The columns of a trial stay until another route begins, and go on if none does.
void Routes::begin_from(Way first, const Answer& guide) {
  if (way_ != Way::columns_on_trial || first != Way::low_rank) method_.reset();
  lp().set_factors(nullptr);
  way_ = first;
  if (way_ == Way::columns_on_trial && !begin_listed_columns(guide)) way_ = Way::low_rank;
  if (way_ == Way::low_rank && !begin_low_rank()) way_ = Way::first_order;
  if (way_ == Way::first_order && !begin_first_order()) way_ = Way::listed_columns;
  if (way_ == Way::listed_columns && !method_ && !begin_listed_columns(guide)) way_ = Way::all_columns;
  if (way_ == Way::unmerged) merged_.reset(), given_.meter().merged_rows = 0;
  if (way_ >= Way::all_columns) begin_all_columns();
}

bool Routes::is_asked_for(std::string_view route) const {
  return options_.route == route || monitor_.resumed() != nullptr;
}

bool Routes::may_choose() {
  return options_.route == "auto" && may_avoid_squares(options_, lp().rows(), lp().columns());
}

bool Routes::begin_low_rank(double share_probed) {
  const bool is_forced = is_asked_for("low-rank");
  if (!is_forced && !may_choose()) return false;
  const Index most = most_rank(lp(), options_, is_forced, settings_);
  const auto short_side = static_cast<double>(std::min(lp().rows(), lp().columns()));
  const Probe found = probe(lp(), std::min(most, static_cast<Index>(share_probed * short_side)));
  evenness_ = found.evenness;
  const Index estimate = found.rank.value_or(most + 1);
  if (estimate <= most || is_forced) lp().set_factors(find_factors(lp(), estimate, most));
  if (!lp().factors()) {
    monitor_.forget_checkpoint();
    return false;
  }
  method_ = std::make_unique<rounded::Driver>(lp(), options_, monitor_, settings_);
  return true;
}

bool Routes::begin_first_order() {
  const bool is_forced = is_asked_for("first-order");
  if (!is_forced && (!may_choose() || evenness_ < first_order::Settings().least_stable_rank)) return false;
  const first_order::Allowance allowance = first_order_allowance(lp(), options_, is_forced, settings_);
  std::unique_ptr<Method> route = first_order::Route::start(lp(), options_, monitor_, allowance);
  if (!route) return false;
  method_ = std::move(route);
  return true;
}

ColumnSet::Parking Routes::first_parking() {
  ColumnSet::Parking parking = ColumnSet::parked_near_zero(lp());
  for (Index j = 0; j < length(options_.start); ++j) {
    if (options_.start[j] != (parking[j] < 0 ? lp().col_lower()[j] : lp().col_upper()[j])) parking[j] = 0;
  }
  return parking;
}

bool Routes::begin_listed_columns(const Answer& guide) {
  const bool has_point = guide.verdict.claim == Status::optimal && !guide.x.empty();
  ColumnSet::Parking parking =
      has_point ? ColumnSet::parked_by(lp(), guide, settings_.spare_columns_of_point) : first_parking();
  if (monitor_.resumed() == nullptr && !has_point && !rounded::ColumnGeneration::suits(lp(), parking, settings_))
    return false;
  const Index most = most_listed_columns(lp(), options_);
  using Use = rounded::ColumnGeneration::Use;
  const Use use = has_point ? Use::near_optimum : (way_ == Way::columns_on_trial ? Use::on_trial : Use::usual);
  method_ =
      std::make_unique<rounded::ColumnGeneration>(lp(), std::move(parking), use, most, options_, monitor_, settings_);
  return true;
}

void Routes::begin_all_columns() {
  require_room_for_squares(lp(), options_);
  method_ = std::make_unique<rounded::Driver>(lp(), options_, monitor_, settings_);
}

const char* Routes::route_of(Way way) {
  if (way == Way::bordered) return "bordered";
  if (way == Way::low_rank) return "low-rank";
  return way == Way::first_order ? "first-order" : "dense";
}

Answer Routes::lifted(Answer answer) {
  if (!merged_ || answer.x.empty()) return answer;
  answer.y = merged_->lift(answer.y);
  answer.row_status.clear();
  answer.col_status.clear();
  if (answer.verdict.holds()) {
    const Status claim = answer.verdict.claim;
    certify(given_, answer, claim, tolerance_for(claim, options_.tolerance));
  }
  return answer;
}

// `held` says that the last answer did so until it was put to the given rows.
bool Routes::is_worth_another_way(bool held, bool has_no_use) {
  if (monitor_.stop_reason() || (way_ >= Way::all_columns && !held)) return false;
  if (!has_offered_) return way_ != Way::bordered || may_use_squares();
  // A more exact optimum is always worth a round on its own few columns.
  if (way_ == Way::low_rank && !held && latest_.verdict.claim == Status::optimal) return true;
  return (has_no_use || way_ == Way::first_order) && may_use_squares();
}

std::optional<Answer> Routes::next(bool has_no_use) {
  while (method_) {
    std::optional<Answer> found = method_->next(has_no_use);
    const bool held = found && found->verdict.holds();
    Answer answer = lifted(std::move(found).value_or(Answer()));
    const bool holds = answer.verdict.holds();
    if (way_ < Way::listed_columns && !answer.x.empty()) latest_ = answer;
    if (holds || (!answer.x.empty() && !has_offered_ &&
                  (best_.x.empty() || is_no_worse_point(answer.verdict, best_.verdict, options_.tolerance)))) {
      given_.meter().route = route_of(way_);
      given_.meter().rank = lp().factors() ? lp().factors()->rank() : 0;
      best_ = std::move(answer);
    }
    if (holds) {
      has_offered_ = true;
      return std::exchange(best_, {});
    }
    if (!is_worth_another_way(held, has_no_use)) {
      method_.reset();
      if (has_offered_) break;
      return std::exchange(best_, {});
    }
    hand_over(held);
  }
  return std::nullopt;
}

void Routes::hand_over(bool held) {
  given_.comm().deadline().check();
  const Answer last = std::exchange(latest_, {});
  if (way_ == Way::columns_on_trial && !held) return begin_from(Way::low_rank);
  ++given_.meter().remedies[held ? "unmerge" : (way_ < Way::listed_columns ? "hand_over" : "all_columns")];
  if (held) return begin_from(Way::unmerged);
  if (way_ == Way::bordered) return begin_without_border();
  if (way_ == Way::low_rank) return begin_from(Way::listed_columns, last);
  if (way_ == Way::first_order && !last.x.empty() && all_finite(last.x)) options_.start = last.x;
  begin_from(way_ == Way::first_order ? Way::listed_columns : Way::all_columns);
}

void Routes::save(State& state) const {
  state.set("way", Index{std::find(kStoredWays.begin(), kStoredWays.end(), way_) - kStoredWays.begin()});
  state.set("merged", merged_ ? merged_->count() : 0);
}

}  // namespace insphere
