#include "comm/nccl_collectives.hpp"

#include <thread>

#include "comm/nccl_calls.hpp"
#include "comm/tile_libraries.hpp"
#include "kernels/device.hpp"
#include "kernels/errors.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

constexpr double kMostConnectingSeconds = 300;

// The communicator is non-blocking, since no other kind can be aborted while it connects.
class NcclCollectives final : public DeviceCollectives {
 public:
  NcclCollectives() = default;
  NcclCollectives(const NcclCollectives&) = delete;
  NcclCollectives& operator=(const NcclCollectives&) = delete;

  // ncclCommDestroy would wait for the other ranks. Nothing is in flight: a solve ends in MPI's collectives.
  ~NcclCollectives() override { NcclCollectives::abort(); }

  // NCCL opens a link, and takes its buffers, only when a collective first needs it. So each kind is tried once.
  void connect(Communicator& comm) {
    kernels::Vector ones;
    comm.agree([&] { ones.assign(Values(comm.size(), 1)); });
    const ncclUniqueId id = shared_nccl_id(comm);
    ncclConfig_t config = NCCL_CONFIG_INITIALIZER;
    config.blocking = 0;
    const double deadline = now() + kMostConnectingSeconds;
    // The ranks compare notes as they wait, so that one's failure ends the wait of all.
    const auto step = [&](const std::function<ncclResult_t()>& start) {
      comm.agree([&] { check(start(), "connecting"); });
      for (bool waits = true; waits; waits = comm.any(waits)) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        comm.agree([&] { waits = is_busy("connecting", deadline); });
      }
    };
    auto* const values = static_cast<double*>(ones.address());
    try {
      step([&] { return ncclCommInitRankConfig(&ranks_, comm.size(), id, comm.rank(), &config); });
      step([&] { return ncclAllReduce(values, values, 1, ncclDouble, ncclSum, ranks_, stream_); });
      step([&] { return ncclReduce(values, values, 1, ncclDouble, ncclSum, 0, ranks_, stream_); });
      step([&] { return ncclBroadcast(values, values, 1, ncclDouble, 0, ranks_, stream_); });
      step([&] { return ncclReduceScatter(values, values + comm.rank(), 1, ncclDouble, ncclSum, ranks_, stream_); });
    } catch (...) {
      abort();  // Before `ones` is freed, which may wait for the device.
      throw;
    }
  }

  void abort() override {
    tile_library_.reset();
    if (ranks_ != nullptr) ncclCommAbort(std::exchange(ranks_, nullptr));
  }

  bool is_connected() const override { return ranks_ != nullptr; }

  void sum(kernels::Vector& values) override {
    finish(ncclAllReduce(values.address(), values.address(), values.size(), ncclDouble, ncclSum, ranks(), stream_),
           "ncclAllReduce");
  }

  // A reduction goes round a ring, and its latency grows with the ranks. An allreduce can use a tree.
  void sum_to_root(kernels::Vector& values) override {
    constexpr Index kLeastForRing = Index{1} << 20U;
    if (values.size() < kLeastForRing) return sum(values);
    finish(ncclReduce(values.address(), values.address(), values.size(), ncclDouble, ncclSum, 0, ranks(), stream_),
           "ncclReduce");
  }

  void broadcast(kernels::Vector& values) override {
    finish(ncclBroadcast(values.address(), values.address(), values.size(), ncclDouble, 0, ranks(), stream_),
           "ncclBroadcast");
  }

  void sum_and_scatter(const kernels::Vector& parts, kernels::Vector& mine) override {
    finish(ncclReduceScatter(parts.address(), mine.address(), mine.size(), ncclDouble, ncclSum, ranks(), stream_),
           "ncclReduceScatter");
  }

  // The link between two ranks opens at their first message, so these have the time limit of connecting.
  void send(const kernels::Vector& values, int to) override {
    finish(ncclSend(values.address(), values.size(), ncclDouble, to, ranks(), stream_), "ncclSend",
           now() + kMostConnectingSeconds);
  }

  void receive(kernels::Vector& values, int from) override {
    finish(ncclRecv(values.address(), values.size(), ncclDouble, from, ranks(), stream_), "ncclRecv",
           now() + kMostConnectingSeconds);
  }

  kernels::TileLibrary& tile_library([[maybe_unused]] Communicator& comm) override {
#ifdef INSPHERE_WITH_CUSOLVERMP
    if (!tile_library_) tile_library_ = make_cusolvermp(comm);
#endif
    return *tile_library_;
  }

 private:
  ncclComm_t ranks() const {
    if (ranks_ == nullptr) throw system_error("NCCL was given up after an earlier error");
    return ranks_;
  }

  // NCCL's kernels spin until they are aborted, and anything that waited for the device would hang with them.
  [[noreturn]] void fail(const char* what, const std::string& cause) {
    abort();
    throw system_error("NCCL failed in {}: {}. NCCL_DEBUG=INFO says more, and --collectives mpi does without it", what,
                       cause);
  }

  void check(ncclResult_t status, const char* what) {
    if (status != ncclSuccess && status != ncclInProgress)
      fail(what, fmt::format("{} ({})", ncclGetErrorString(status), ncclGetLastError(nullptr)));
  }

  // The stream is polled and not fenced, since after a network error it never finishes.
  bool is_busy(const char* what, double deadline) {
    ncclResult_t state = ncclSuccess;
    check(ncclCommGetAsyncError(ranks_, &state), what);
    check(state, what);
    if (state != ncclInProgress && kernels::is_idle()) return false;
    if (now() > deadline) fail(what, "it took too long");
    return true;
  }

  // The caller's next MPI collective must not start while this one is in flight: the two can deadlock on the device.
  // NCCL's proxy thread, which moves the data between nodes, may need this core.
  void finish(ncclResult_t started, const char* what, double deadline = kInfinity) {
    check(started, what);
    while (is_busy(what, deadline)) std::this_thread::yield();
  }

  cudaStream_t stream_ = static_cast<cudaStream_t>(kernels::stream());
  ncclComm_t ranks_ = nullptr;
  std::unique_ptr<kernels::TileLibrary> tile_library_;
};

}  // namespace

std::shared_ptr<DeviceCollectives> make_nccl_collectives(Communicator& comm) {
  const auto nccl = std::make_shared<NcclCollectives>();
  nccl->connect(comm);
  return nccl;
}

}  // namespace insphere
