#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <thread>

#include "insphere/result.hpp"
#include "kernels/alarm.hpp"
#include "kernels/host_vector.hpp"

namespace insphere {

class Communicator;

/// When a solve must end: at its time limit, or once any rank is interrupted. Every long loop asks it, and all ranks
/// get the same answer. Members are collective unless they say otherwise. Outside a `Scope` it never passes.
class Deadline {
 public:
  explicit Deadline(Communicator& comm) : comm_(comm) {}

  /// For which work may go on past the deadline, if it gives the last point a worth: its check, or a descent.
  static constexpr double kGraceSeconds = 0.25;

  /// One call of the user's. Within another, it changes nothing. Not collective.
  class Scope {
   public:
    Scope(Deadline& deadline, double seconds, std::function<bool()> is_interrupted);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Deadline* owned_;
    kernels::Alarm silence_;  // The call may come from a callback of another solve.
  };

  bool has_passed() { return is_running_ && (reason_ || (vote(false), reason_)); }
  /// Asks the same, and in that message whether any rank wants something else.
  bool vote(bool wants);
  /// Throws `Stopped` if it has passed.
  void check();

  /// As `Communicator::agree`, for rank-local work that heeds the alarm. That rings on all ranks soon after it would on
  /// any, and if any rank's work is cut short, all throw `Stopped`. `grace` is the seconds for which it may go on past
  /// the deadline.
  void watch(const std::function<void()>& work, double grace = 0);

  /// Once the ranks have agreed that it has passed: `time_limit` or `interrupted`. These three are not collective.
  std::optional<Status> reason() const { return reason_; }
  /// Makes it pass at the next agreed point.
  void interrupt() { is_interrupted_ = true; }
  /// Whether this rank would stop. Any thread may ask.
  bool rings();

 private:
  // While work is watched, the ranks sum these again and again, and none that is busy waits for a sum.
  enum Figure { kBusy, kDue, kFailed, kFigures };

  bool is_due();
  bool ends_round(bool is_busy, bool has_failed = false);
  void listen();

  Communicator& comm_;
  bool is_running_ = false;
  double ends_at_ = kInfinity;
  std::function<bool()> asks_for_stop_;
  std::thread::id thread_;  // The only one that may call that.
  std::atomic<bool> is_interrupted_{false};
  std::atomic<bool> has_heard_{false};  // That another rank would stop.
  double listens_at_ = kInfinity;
  std::array<Index, kFigures> round_{};
  bool is_in_round_ = false;
  std::optional<double> rang_at_;
  std::optional<Status> reason_;
};

/// For work whose result can be done without. False if it was cut short.
template <class Work>
bool unless_stopped(const Work& work) {
  try {
    work();
    return true;
  } catch (const Stopped&) {
    return false;
  }
}

}  // namespace insphere
