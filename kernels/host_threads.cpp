#include "kernels/host_threads.hpp"

#include <sys/mman.h>

#include <cstdlib>

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {

Index host_parts_for(Index work) { return detail::host_parts(work); }

void in_host_parts(Index count, Index parts, const std::function<void(Index, Index, Index)>& body) {
  detail::for_host_parts("insphere::host", count, parts, body);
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
