// The emulated device: its settings, its queue of work, and what it counts. tests/emulator/README.md describes the
// whole.
#pragma once

#include <driver_types.h>
#include <fmt/format.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <random>
#include <set>
#include <string>
#include <utility>

namespace emulator {

using Word = std::uint64_t;

/// Ends the process over something that a GPU would punish, or that the emulator does not know.
[[noreturn]] void stop(const std::string& why);

template <class... Args>
void require(bool holds, fmt::format_string<Args...> why, Args&&... args) {
  if (!holds) stop(fmt::format(why, std::forward<Args>(args)...));
}

/// The number in the environment variable EMULATOR_name.
double setting(const std::string& name, double absent);

// Those of an A100.
inline constexpr int kProcessors = 108;
inline constexpr int kMostThreads = 1024;
inline constexpr int kMostSharedBytes = 48 * 1024;

struct KernelCounts {
  Word launches = 0;
  Word threads = 0;  ///< The most in one launch.
  /// These three cover only the largest allocation, which is A: a warp's loads, the 32-byte sectors that they
  /// touched, and the bytes that they wanted.
  Word requests = 0;
  Word sectors = 0;
  Word bytes = 0;
};

class Device {
 public:
  Device();

  /// Work does not start until something waits for it.
  void enqueue(std::function<void()> work);
  /// Nothing orders that stream and the default one, so only one of them may have work.
  void enqueue_on_other_stream(std::function<void()> work);
  cudaError_t wait();
  /// Not ready the first time that it is asked about any work.
  cudaError_t query();

  /// Whether this call is the one that EMULATOR_FAIL_kind names, or a later one.
  bool fails(const std::string& kind);

  std::map<std::string, Word> counts;
  std::map<std::string, KernelCounts> kernels;
  const bool is_counting;
  const int visible = static_cast<int>(setting("DEVICES", 8));
  std::mt19937_64 random{static_cast<Word>(setting("SEED", 0))};
  std::set<int> contexts;            ///< The devices that have one. Most calls of the runtime open it.
  int owner = -1;                    ///< The device that this process has allocated on.
  cudaError_t broken = cudaSuccess;  ///< A failed kernel spoils all later calls.
  bool is_stuck = false;             ///< A kernel spins, and will until its communicator is aborted.

 private:
  std::deque<std::function<void()>> queue_;
  std::map<std::string, Word> calls_;
  bool was_asked_ = false;
  bool is_on_other_stream_ = false;
};

Device& device();

/// The calling thread's device, which starts as 0 on every thread.
int& current_device();

/// Stops unless that is the device that the process has been using.
void require_own_device();

}  // namespace emulator
