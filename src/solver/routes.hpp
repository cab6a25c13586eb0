#pragma once

#include "ipm/settings.hpp"
#include "methods/method.hpp"
#include "methods/monitor.hpp"
#include "polytope/column_set.hpp"
#include "reformulation/merged_rows.hpp"

namespace insphere {

/// The default method on one LP, by the cheapest way that its matrix allows. A way that ends without a proof hands its
/// point to the next. The choice rests on sizes, memory and a sketch of A, and never on the clock.
class Routes final : public Method {
 public:
  /// Chooses the first way, or takes that of the monitor's checkpoint. Collective.
  Routes(Lp& lp, const Options& options, Monitor& monitor);
  ~Routes() override;
  Routes(const Routes&) = delete;
  Routes& operator=(const Routes&) = delete;

  std::optional<Answer> next(bool has_no_use) override;

 private:
  /// In the order in which they are tried.
  enum class Way { bordered, columns_on_trial, low_rank, first_order, listed_columns, all_columns, unmerged };
  /// Checkpoints store a place in this list.
  static constexpr std::array kStoredWays{Way::low_rank,    Way::listed_columns,   Way::all_columns, Way::unmerged,
                                          Way::first_order, Way::columns_on_trial, Way::bordered};

  Lp& lp() { return merged_ ? merged_->lp() : given_; }
  void begin();
  void release();
  bool begin_bordered();
  void begin_without_border();
  void warn_if_sparse();
  bool may_use_squares();
  void merge_rows();
  void begin_from(Way first, const Answer& guide = {});
  bool is_asked_for(std::string_view route) const;
  bool may_choose();
  bool begin_low_rank(double share_probed = 1);
  bool begin_first_order();
  ColumnSet::Parking first_parking();
  bool begin_listed_columns(const Answer& guide);
  void begin_all_columns();
  bool is_worth_another_way(bool held, bool has_no_use);
  void hand_over(bool held);
  static const char* route_of(Way way);
  Answer lifted(Answer answer);
  void save(State& state) const;

  Lp& given_;
  Options options_;
  Monitor& monitor_;
  ipm::Settings settings_;
  std::optional<reformulation::MergedRows> merged_;
  Monitor::StandIn stand_in_;
  Way way_ = Way::low_rank;
  std::unique_ptr<Method> method_;
  double evenness_ = 1;  // As the probe found it.
  Answer best_;
  Answer latest_;  // Of this way.
  bool has_offered_ = false;
};

}  // namespace insphere
