#include "methods/first_order/active_part.hpp"

#include "model/stopwatch.hpp"

namespace insphere::first_order {

ActivePart::ActivePart(const Frame& frame, double room, const Settings& settings)
    : frame_(frame), settings_(settings), copy_(frame.lp().a(), room * sizeof(double) / sizeof(float)) {}

void ActivePart::take(const Indices& quantities) {
  const auto first_row = std::lower_bound(quantities.begin(), quantities.end(), frame_.columns());
  columns_.assign(quantities.begin(), first_row);
  rows_.assign(first_row, quantities.end());
  Meter& meter = frame_.lp().meter();
  frame_.comm().deadline().watch([&] {
    const Stopwatch watch(meter.pass_seconds);
    meter.rows_multiplied += length(rows_);
    copy_.take(frame_.rows_among(rows_), frame_.factors(rows_), columns_, frame_.factors(columns_));
  });
  Indices counts{length(rows_), copy_.held_rows()};
  frame_.comm().sum(counts);
  const auto work_from_a = [&](Index rows) {
    return settings_.work_per_entry * settings_.without_copy * static_cast<double>(rows) *
           static_cast<double>(frame_.columns());
  };
  all_rows_ = counts[0];
  work_of_pass_ = settings_.work_per_entry * static_cast<double>(counts[1]) * static_cast<double>(columns_.size()) +
                  work_from_a(counts[0] - counts[1]);
  work_ += work_from_a(counts[1]);
}

void ActivePart::release() {
  copy_.release();
  columns_.clear();
  rows_.clear();
  all_rows_ = 0;
}

Values ActivePart::pass(const Values& x, kernels::RowSteps* steps) {
  Meter& meter = frame_.lp().meter();
  if (work_ - work_at_check_ > kernels::piece_work() * comm().size()) {
    work_at_check_ = work_;
    comm().deadline().check();
  }
  Values sums;
  {
    const Stopwatch watch(meter.pass_seconds);
    meter.rows_multiplied += length(rows_) * length(columns_) / frame_.columns();
    frame_.lp().pass([&] { copy_.pass(x, steps, sums_); });
    sums = sums_.to_host();
  }
  work_ += work_of_pass_;
  sums.erase(sums.begin() + length(columns_), sums.end() - kernels::kFusedFigures);
  frame_.comm().sum(sums);
  return sums;
}

}  // namespace insphere::first_order
