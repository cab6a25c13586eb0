#include "kernels/host_threads.hpp"

#include <sys/mman.h>

#include <cstdlib>

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {

Index host_parts_for(Index work) { return detail::host_parts(work); }

void in_host_parts(Index count, Index parts, const std::function<void(Index, Index, Index)>& body) {
  detail::for_host_parts("insphere::host", count, parts, body);
}

void in_even_parts(Index count, Index parts, const std::function<Index(Index)>& work_before,
                   const std::function<void(Index, Index, Index)>& body) {
  const auto edge = [&](Index part) {
    if (part == 0 || part == parts) return part == 0 ? 0 : count;
    const Index wanted = work_before(0) + (work_before(count) - work_before(0)) * part / parts;
    Index low = 0;
    for (Index high = count; low < high;) {
      const Index middle = (low + high) / 2;
      work_before(middle) < wanted ? low = middle + 1 : high = middle;
    }
    return low;
  };
  in_host_parts(parts, parts, [&](Index part, Index, Index) { body(part, edge(part), edge(part + 1)); });
}

std::shared_ptr<void> host_memory(Index bytes) {
  constexpr Index kHugePage = Index{2} << 20U;
  const Index unit = bytes < kHugePage ? 64 : kHugePage;
  const Index size = (bytes / unit + 1) * unit;
  void* address = std::aligned_alloc(unit, size);
  if (address == nullptr) throw std::bad_alloc();
  if (unit == kHugePage) madvise(address, size, MADV_HUGEPAGE);
  return {address, std::free};
}

}  // namespace insphere::kernels
