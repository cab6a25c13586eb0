#pragma once

#include <optional>

#include "methods/first_order/round.hpp"
#include "methods/first_order/spectrum.hpp"
#include "model/state.hpp"

namespace insphere::first_order {

/// The guess: rounds of first-order steps, each on the rows and columns that the last has not shown to be idle. All
/// members but the accessors are collective.
class Steps {
 public:
  /// From a point of the LP, or else the origin. The copy of A takes no more room than so many doubles.
  Steps(Lp& lp, const Values& start, double room, const Settings& settings);

  /// One iteration, and then a pass over all of A each way. True if that has ended a round.
  bool iterate();
  /// Frees the copy until the next round.
  void release() { part_.release(); }

  const Frame& frame() const { return frame_; }
  const Point& point() const { return point_; }
  /// If not, there can be no steps.
  bool is_even() const { return shape_.is_even; }
  Index active_rows() const { return part_.all_rows(); }
  Index count() const { return count_; }
  double weight() const { return weight_; }
  /// As `Frame::find_multipliers` returns it.
  double imbalance() const { return imbalance_; }

  /// These are as of the last round's end. The movement is the typical one of a quantity in that round, and the pace is
  /// its share of the typical size.
  const std::vector<Standing>& standings() const { return standings_; }
  double movement() const { return movement_; }
  double pace() const { return pace_; }

  /// So far, and of the next round if it is like the last.
  double work() const { return part_.work() + other_work_; }
  double work_of_round() const;
  double work_of_pass() const { return part_.work_of_pass(); }

  void save(State& state) const;
  void load(const State& state);

 private:
  Index round_length() const;
  void multiply();
  void find_standings();
  void begin_round();
  void end_round();

  const Settings& settings_;
  Frame frame_;
  ActivePart part_;
  Shape shape_;
  double norm_;  // Of the active part.
  Point point_;
  Point round_start_;
  std::optional<Round> round_;
  std::vector<Standing> standings_;
  Index count_ = 0;
  Index left_ = 0;  // Of the round's steps.
  double weight_ = 1;
  double imbalance_ = kInfinity;
  double movement_ = kInfinity;
  double pace_ = kInfinity;
  double other_work_ = 0;
};

}  // namespace insphere::first_order
