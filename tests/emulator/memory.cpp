#include "tests/emulator/memory.hpp"

#include <sys/mman.h>

#include <csignal>
#include <cstring>

namespace emulator {
namespace {

constexpr Word kRangeBytes = Word{1} << 42U;
constexpr Word kAlignment = 256;

struct Memory {
  char* range = nullptr;
  Word next = 0;  // An address is never used twice, and gaps lie between allocations.
  Word used = 0;
  Word largest = 0;
  std::map<Word, Allocation> allocations;
  struct sigaction earlier_handler {};
};

Memory& memory();

void on_bad_access(int number, siginfo_t* info, void* /*context*/) {
  require(static_cast<Word>(static_cast<char*>(info->si_addr) - memory().range) >= kRangeBytes,
          "the host touched device memory");
  sigaction(number, &memory().earlier_handler, nullptr);
}

Memory& memory() {
  static Memory* const kMemory = [] {
    auto* made = new Memory;
    void* range = mmap(nullptr, kRangeBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require(range != MAP_FAILED, "no address space for device memory");  // NOLINT(performance-no-int-to-ptr)
    made->range = static_cast<char*>(range);
    struct sigaction action {};
    action.sa_sigaction = on_bad_access;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, &made->earlier_handler);
    return made;
  }();
  return *kMemory;
}

}  // namespace

void* allocate(Word size, bool is_pinned) {
  Memory& all = memory();
  if (!is_pinned && size > total_bytes() - all.used) return nullptr;
  const Word padded = (size / kAlignment + 1) * kAlignment;
  auto* bytes = static_cast<char*>(std::aligned_alloc(kAlignment, padded));
  std::memset(bytes, 0xff, size);
  char* address = is_pinned ? bytes : all.range + all.next;
  all.allocations[reinterpret_cast<Word>(address)] = {reinterpret_cast<Word>(address), size, bytes, is_pinned};
  if (is_pinned) return address;
  all.next += 2 * padded;
  require(all.next < kRangeBytes, "the device addresses are used up");
  all.used += size;
  all.largest = std::max(all.largest, size);
  device().counts["peak_bytes"] = std::max(device().counts["peak_bytes"], all.used);
  return address;
}

void release(void* address) {
  const auto found = memory().allocations.find(reinterpret_cast<Word>(address));
  require(found != memory().allocations.end(), "{} is freed, but is not an allocation", address);
  if (!found->second.is_pinned) memory().used -= found->second.size;
  std::free(found->second.bytes);
  memory().allocations.erase(found);
}

const Allocation* allocation_at(Word address) {
  auto found = memory().allocations.upper_bound(address);
  if (found == memory().allocations.begin()) return nullptr;
  return (--found)->second.holds(address, 1) ? &found->second : nullptr;
}

char* reach(const void* address, Word count, const char* user) {
  if (count == 0) return nullptr;
  const auto first = reinterpret_cast<Word>(address);
  const Allocation* found = allocation_at(first);
  require(found != nullptr && found->holds(first, count), "{} is out of bounds: {} bytes at {}", user, count, address);
  return found->bytes + (first - found->address);
}

Word total_bytes() { return static_cast<Word>(setting("BYTES", 8e9)); }
Word used_bytes() { return memory().used; }
Word largest_allocation() { return memory().largest; }

}  // namespace emulator
