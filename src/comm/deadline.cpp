#include "comm/deadline.hpp"

#include "comm/communicator.hpp"
#include "model/stopwatch.hpp"

namespace insphere {

Deadline::Scope::Scope(Deadline& deadline, double seconds, std::function<bool()> is_interrupted)
    : owned_(deadline.is_running_ ? nullptr : &deadline) {
  if (owned_ == nullptr) return;
  deadline.is_running_ = true;
  deadline.ends_at_ = now() + seconds;
  deadline.asks_for_stop_ = std::move(is_interrupted);
  deadline.thread_ = std::this_thread::get_id();
}

Deadline::Scope::~Scope() {
  if (owned_ == nullptr) return;
  owned_->is_running_ = owned_->is_interrupted_ = false;
  owned_->ends_at_ = kInfinity;
  owned_->asks_for_stop_ = nullptr;
  owned_->rang_at_.reset();
  owned_->reason_.reset();
}

bool Deadline::rings() {
  const bool is_own_thread = std::this_thread::get_id() == thread_;
  if (is_own_thread && !is_interrupted_ && asks_for_stop_ && asks_for_stop_()) is_interrupted_ = true;
  const bool is_due = reason_ || is_interrupted_ || (ends_at_ < kInfinity && now() >= ends_at_);
  if (is_due && is_own_thread && !rang_at_) rang_at_ = std::min(now(), ends_at_);
  return is_due;
}

bool Deadline::vote(bool wants) {
  const bool is_due = rings();
  Indices votes{is_due ? 1 : 0, is_interrupted_ ? 1 : 0, wants ? 1 : 0};
  comm_.sum(votes);
  if (votes[0] > 0 && !reason_) reason_ = votes[1] > 0 ? Status::interrupted : Status::time_limit;
  return votes[2] > 0;
}

// A communicator that one rank has to itself has no deadline, but its work may be watched by another's.
void Deadline::check() {
  if (has_passed()) throw Stopped();
  kernels::Alarm::heed();
}

void Deadline::watch(const std::function<void()>& work, double grace) {
  if (!is_running_) return comm_.agree(work);
  try {
    comm_.agree([&] {
      const kernels::Alarm alarm([&] { return rings() && now() >= rang_at_.value_or(0) + grace; });
      work();
    });
  } catch (const Stopped&) {
    vote(false);
    throw;
  }
}

}  // namespace insphere
