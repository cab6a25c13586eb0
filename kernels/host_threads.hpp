// Threads and memory for work that stays on the host in every build.
#pragma once

#include <functional>
#include <memory>

#include "insphere/problem.hpp"

namespace insphere::kernels {

/// How many threads are worth waking for so many elements.
Index host_parts_for(Index work);

/// Calls body(part, begin, end) for `parts` equal pieces of [0, count), a thread each. The body must not throw.
void in_host_parts(Index count, Index parts, const std::function<void(Index, Index, Index)>& body);

/// The same for pieces of equal work. `work_before` rises, and is asked for places from 0 to `count`.
void in_even_parts(Index count, Index parts, const std::function<Index(Index)>& work_before,
                   const std::function<void(Index, Index, Index)>& body);

/// Uninitialised, and in huge pages if it is large.
std::shared_ptr<void> host_memory(Index bytes);

}  // namespace insphere::kernels
