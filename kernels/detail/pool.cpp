#include "kernels/detail/pool.hpp"

#include <sys/mman.h>

#include <map>
#include <mutex>

#include "insphere/error.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/device.hpp"

namespace insphere::kernels::detail {
namespace {

constexpr const char* kLabel = "insphere::buffer";

// Smaller blocks get a power of two, so that an array whose size wanders finds one.
constexpr std::size_t kSmallBlock = std::size_t{1} << 20U;

struct Pool {
  std::recursive_mutex mutex;
  std::multimap<std::size_t, void*> idle;
  std::size_t idle_bytes = 0;
  std::size_t all_bytes = 0;
  std::size_t least_block = 0;
  bool is_on = kOnGpu;
};

Pool& pool() {
  static auto* const kPool = new Pool;  // Buffers may outlive any static object.
  return *kPool;
}

// Huge pages spare a pass over A most of its page faults and TLB misses.
void prefer_huge_pages(void* address, std::size_t bytes) {
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  if (kOnGpu || bytes < 2 * kHugePage) return;
  const std::size_t skip = kPage - reinterpret_cast<std::uintptr_t>(address) % kPage;
  madvise(static_cast<char*>(address) + skip, (bytes - skip) / kPage * kPage, MADV_HUGEPAGE);
}

void* new_block(std::size_t bytes) {
  for (;; trim_pool(0)) {
    try {
      void* address = Space::memory_space().allocate(kLabel, bytes);
      prefer_huge_pages(address, bytes);
      return address;
    } catch (const std::exception&) {
      if (!drain_device()) throw Error(Error::Kind::system, "the GPU has failed in an earlier kernel");
      if (idle_pool_bytes() == 0)
        throw Error(Error::Kind::input, std::string(kOnGpu ? "not enough device memory" : "not enough memory") +
                                            " for an array of " + std::to_string(bytes) + " bytes");
    }
  }
}

void free_block(void* address, std::size_t bytes) { Space::memory_space().deallocate(kLabel, address, bytes); }

}  // namespace

std::shared_ptr<void> allocate(std::size_t bytes) {
  Pool& all = pool();
  if (!all.is_on) return {new_block(bytes), [bytes](void* address) { free_block(address, bytes); }};
  const std::lock_guard lock(all.mutex);
  std::size_t size = bytes < kSmallBlock ? 256 : bytes;
  while (size < std::max(bytes, all.least_block)) size *= 2;
  void* address = nullptr;
  if (const auto found = all.idle.lower_bound(size); found != all.idle.end() && found->first <= 2 * size) {
    std::tie(size, address) = *found;
    all.idle_bytes -= size;
    all.idle.erase(found);
  } else {
    trim_pool(std::max(kPoolReserve, all.all_bytes / 8));
    address = new_block(size);
    all.all_bytes += size;
  }
  // This calls nothing of the device's, so it is safe while an error of the device unwinds.
  return {address, [size, &all](void* block) {
            const std::lock_guard held(all.mutex);
            all.idle.emplace(size, block);
            all.idle_bytes += size;
          }};
}

void set_least_block(std::size_t bytes) {
  const std::lock_guard lock(pool().mutex);
  pool().least_block = std::min(bytes, kSmallBlock);
}

std::size_t idle_pool_bytes() {
  const std::lock_guard lock(pool().mutex);
  return pool().idle_bytes;
}

void trim_pool(std::size_t kept) {
  Pool& all = pool();
  const std::lock_guard lock(all.mutex);
  while (all.idle_bytes > kept) {
    const auto [size, address] = *all.idle.rbegin();
    all.idle.erase(std::prev(all.idle.end()));
    all.idle_bytes -= size;
    all.all_bytes -= size;
    free_block(address, size);
  }
}

void set_pooling(bool wanted) { pool().is_on = wanted; }

}  // namespace insphere::kernels::detail
