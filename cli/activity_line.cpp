#include "cli/activity_line.hpp"

#include <unistd.h>

#include <iostream>
#include <utility>

#include "cli/signals.hpp"
#include "io/activity.hpp"
#include "kernels/errors.hpp"
#include "model/stopwatch.hpp"

namespace insphere::cli {
namespace {

constexpr double kSecondsBetweenRedraws = 0.1;
constexpr double kSecondsBetweenLogLines = 10;

// A read that is nearly over is finished, so that the solve has a point to save.
constexpr double kSecondsWorthWaiting = 1;

constexpr const char* kEraseLine = "\r\033[K";

}  // namespace

ActivityLine::ActivityLine(bool is_shown) : is_shown_(is_shown), is_terminal_(isatty(STDERR_FILENO) != 0) {
  io::watcher() = [this](const char* activity, double share) { watch(activity, share); };
}

ActivityLine::~ActivityLine() {
  clear();
  io::watcher() = nullptr;
}

void ActivityLine::clear() {
  if (std::exchange(is_drawn_, false)) std::cerr << kEraseLine;
}

void ActivityLine::watch(const std::string& activity, double share) {
  const double time = now();
  if (activity != activity_ || share < share_) {
    activity_ = activity;
    first_share_ = share;
    began_ = time;
    if (shown_at_ == 0) shown_at_ = time;
  }
  share_ = share;
  if (share >= 1) return clear();
  if (share == first_share_) return;
  const double left = (time - began_) * (1 - share) / (share - first_share_);
  if (activity == "reading" && stop_was_signalled() && left > kSecondsWorthWaiting) {
    has_ended_a_read_ = true;
    throw system_error("interrupted");
  }
  if (!is_shown_ || time < shown_at_ + (is_terminal_ ? kSecondsBetweenRedraws : kSecondsBetweenLogLines)) return;
  shown_at_ = time;
  is_drawn_ = is_terminal_;
  const std::string text = fmt::format("{} {:3.0f}%, about {:.0f} s left", activity, 100 * share, left + 0.5);
  std::cerr << (is_terminal_ ? kEraseLine + text : text + "\n");
}

}  // namespace insphere::cli
