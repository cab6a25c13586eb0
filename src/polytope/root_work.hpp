#pragma once

#include "model/stopwatch.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// Work for rank 0 alone. It is timed as such, the deadline can cut it short, and its errors reach all ranks.
/// Collective.
inline void on_root(Lp& lp, const std::function<void()>& work) {
  lp.comm().deadline().watch([&] {
    if (!lp.comm().is_root()) return;
    const Stopwatch watch(lp.meter().root_seconds);
    work();
  });
}

}  // namespace insphere
