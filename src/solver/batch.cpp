#include "solver/batch.hpp"

#include <atomic>
#include <thread>

#include "kernels/host_threads.hpp"

namespace insphere {

Batch::Batch(Lp& lp, const Answer& vertex, Values costs, Restart& restart)
    : lp_(lp), old_costs_(std::move(costs)), restart_(restart), start_(lp, vertex) {
  start_.add_sample();
}

// On rank 0's threads. Only the calling one hears of an interruption, so it listens until all are done.
void Batch::pivot_side_by_side() {
  Deadline& deadline = lp_.comm().deadline();
  for (Member& member : members_) member.most_pivots = member.plan.most_pivots(lp_, member.set);
  std::atomic<Index> next{0};
  std::atomic<Index> busy{0};
  const Index threads = kernels::thread_count();
  const auto take_members = [&](Index part, Index, Index) {
    const kernels::Alarm alarm([&] { return deadline.rings(); });
    ++busy;
    unless_stopped([&] {
      for (Index k = next++; k < length(members_); k = next++) members_[k].set.pivot(members_[k].most_pivots);
    });
    for (--busy; part == 0 && busy > 0 && !deadline.rings();) std::this_thread::yield();
  };
  deadline.watch([&] {
    kernels::in_host_parts(threads, threads, take_members);
    kernels::Alarm::heed();
  });
}

void Batch::run(Index first, Index end, const std::function<Values(Index)>& costs_of,
                const std::function<void(Outcome)>& take) {
  constexpr Index kMostProducts = Index{4} << 20U;
  const Index m = lp_.local_rows();
  const Index width = std::min(
      end - first,
      std::clamp<Index>(kMostProducts * lp_.comm().size() / (lp_.rows() + 10 * lp_.columns() * lp_.columns()), 4, 64));
  kernels::Vector products;
  while (first < end || !members_.empty()) {
    if (first < end && length(members_) < width) {
      Member member{first, start_};
      member.plan = restart_.plan(lp_, member.set, old_costs_, costs_of(first++), width);
      if (member.plan.allowed > 0) {
        members_.push_back(std::move(member));
      } else {
        lp_.comm().deadline().check();
        take({member.place, {}, member.plan.is_warm ? start_.point() : Values()});
      }
      continue;
    }
    const double began = now();
    pivot_side_by_side();
    Values probes;
    for (Member& member : members_) {
      member.ending = member.set.ending();
      append(probes, member.set.probe());
    }
    lp_.multiply_many(probes, products);
    const double share = (now() - began) / static_cast<double>(members_.size());
    Index next = 0;
    for (Member& member : std::exchange(members_, {})) {
      const kernels::Vector product = products.view(next++ * m, m);
      member.seconds += share;
      if (member.ending != vertex::Ending::failed && member.set.extend(product)) {
        if (++member.rounds < vertex::kMostRounds) {
          members_.push_back(std::move(member));
          continue;
        }
        member.ending = vertex::Ending::failed;
      }
      restart_.note_pivots(member.plan, member.set.pivots(), member.ending != vertex::Ending::failed);
      Outcome outcome{member.place, {}, {}, member.set.pivots(), member.seconds};
      if (member.ending == vertex::Ending::optimal) {
        lp_.set_costs(costs_of(member.place));
        lp_.remember_product(member.set.probe(), product);
        outcome.vertex = member.set.answer();
      } else {
        lp_.comm().deadline().check();
      }
      take(std::move(outcome));
    }
  }
}

}  // namespace insphere
