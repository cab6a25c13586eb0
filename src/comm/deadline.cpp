#include "comm/deadline.hpp"

#include "comm/communicator.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

constexpr double kSecondsBetweenRounds = 0.02;

// A sum takes several messages, and each moves only while MPI is called.
constexpr int kLooksAtRound = 100;

}  // namespace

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
  owned_->is_running_ = owned_->is_interrupted_ = owned_->has_heard_ = false;
  owned_->ends_at_ = kInfinity;
  owned_->asks_for_stop_ = nullptr;
  owned_->rang_at_.reset();
  owned_->reason_.reset();
}

bool Deadline::is_due() {
  const bool is_own_thread = std::this_thread::get_id() == thread_;
  if (is_own_thread && !is_interrupted_ && asks_for_stop_ && asks_for_stop_()) is_interrupted_ = true;
  const bool is_due = reason_ || has_heard_ || is_interrupted_ || (ends_at_ < kInfinity && now() >= ends_at_);
  if (is_due && is_own_thread && !rang_at_) rang_at_ = std::min(now(), ends_at_);
  return is_due;
}

bool Deadline::ends_round(bool is_busy, bool has_failed) {
  if (!std::exchange(is_in_round_, true)) {
    round_ = {is_busy ? 1 : 0, is_due() ? 1 : 0, has_failed ? 1 : 0};
    comm_.transport().begin_sum(round_.data(), kFigures);
  }
  is_in_round_ = !comm_.transport().sum_is_over(!is_busy);
  if (!is_in_round_ && round_[kDue] > 0) has_heard_ = true;
  return !is_in_round_;
}

// What a waiting rank put into the first round is old.
void Deadline::listen() {
  for (int looks = 0, rounds = 0; looks < kLooksAtRound && rounds < 2; ++looks) rounds += ends_round(true) ? 1 : 0;
  listens_at_ = now() + kSecondsBetweenRounds;
}

bool Deadline::rings() {
  if (std::this_thread::get_id() == thread_ && listens_at_ < kInfinity && now() >= listens_at_) listen();
  return is_due();
}

bool Deadline::vote(bool wants) {
  Indices votes{is_due() ? 1 : 0, is_interrupted_ ? 1 : 0, wants ? 1 : 0};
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
  std::exception_ptr failure;
  if (comm_.size() > 1) listens_at_ = now() + kSecondsBetweenRounds;
  try {
    const kernels::Alarm alarm([&] { return rings() && now() >= rang_at_.value_or(0) + grace; });
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  listens_at_ = kInfinity;
  if (comm_.size() > 1) {
    const Stopwatch waiting(comm_.seconds());
    while (!ends_round(false, failure != nullptr) || round_[kBusy] > 0) {
    }
  }
  if (comm_.size() > 1 ? round_[kFailed] == 0 : !failure) return;
  vote(false);
  comm_.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace insphere
