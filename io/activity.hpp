// How far a long read or write has come, for whoever shows it.
#pragma once

#include <functional>

namespace insphere::io {

/// Is told what is going on, such as "reading", and the share of it that is done. It may throw to end the work.
using Watcher = std::function<void(const char* activity, double share)>;

/// The process has one, which is empty at first.
inline Watcher& watcher() {
  static Watcher instance;
  return instance;
}

template <class Count>
void report_activity(const char* activity, Count done, Count all) {
  if (watcher() && all > 0) watcher()(activity, static_cast<double>(done) / static_cast<double>(all));
}

}  // namespace insphere::io
