#pragma once

#include <string>

namespace insphere::cli {

/// While it lives, it watches long reads and writes: one updating line on a terminal, and now and then a plain line
/// in a log. It also ends a long read once a stop has been signalled.
class ActivityLine {
 public:
  explicit ActivityLine(bool is_shown);
  ~ActivityLine();
  ActivityLine(const ActivityLine&) = delete;
  ActivityLine& operator=(const ActivityLine&) = delete;

  /// Call before anything else is printed.
  void clear();

  bool has_ended_a_read() const { return has_ended_a_read_; }

 private:
  void watch(const std::string& activity, double share);

  bool is_shown_;
  bool is_terminal_;
  bool is_drawn_ = false;
  bool has_ended_a_read_ = false;
  std::string activity_;
  double share_ = 0;
  double first_share_ = 0;
  double began_ = 0;
  double shown_at_ = 0;
};

}  // namespace insphere::cli
