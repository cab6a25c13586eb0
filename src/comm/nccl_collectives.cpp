#include "comm/nccl_collectives.hpp"

#include <nccl.h>

#include <cstring>
#include <thread>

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

  void connect(Communicator& comm) {
    ncclUniqueId id{};
    comm.agree([&] {
      if (comm.is_root()) check(ncclGetUniqueId(&id), "ncclGetUniqueId");
    });
    std::string bytes(reinterpret_cast<const char*>(&id), sizeof id);
    comm.broadcast(bytes);
    std::memcpy(&id, bytes.data(), sizeof id);
    ncclConfig_t config = NCCL_CONFIG_INITIALIZER;
    config.blocking = 0;
    comm.agree([&] { check(ncclCommInitRankConfig(&ranks_, comm.size(), id, comm.rank(), &config), "connecting"); });
    // The ranks compare notes as they wait, so that one's failure ends the wait of all.
    const double deadline = now() + kMostConnectingSeconds;
    for (bool waits = true; waits; waits = comm.any(waits)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      comm.agree([&] {
        waits = is_in_progress("connecting");
        if (now() > deadline) fail("connecting", "it took too long");
      });
    }
  }

  void abort() override {
    if (ranks_ != nullptr) ncclCommAbort(std::exchange(ranks_, nullptr));
  }

  bool is_connected() const override { return ranks_ != nullptr; }

  void sum(kernels::Vector& values) override {
    finish(ncclAllReduce(values.address(), values.address(), values.size(), ncclDouble, ncclSum, ranks(), stream_),
           "ncclAllReduce");
  }

  void sum_to_root(kernels::Vector& values) override {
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

  void send(const kernels::Vector& values, int to) override {
    finish(ncclSend(values.address(), values.size(), ncclDouble, to, ranks(), stream_), "ncclSend");
  }

  void receive(kernels::Vector& values, int from) override {
    finish(ncclRecv(values.address(), values.size(), ncclDouble, from, ranks(), stream_), "ncclRecv");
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

  bool is_in_progress(const char* what) {
    ncclResult_t state = ncclSuccess;
    check(ncclCommGetAsyncError(ranks_, &state), what);
    check(state, what);
    return state == ncclInProgress;
  }

  // MPI's next collective must not start while this one is in flight: the two can deadlock on the device.
  // The stream is polled and not fenced, since after a network error it never finishes. NCCL's proxy thread, which
  // moves the data between nodes, may need this core.
  void finish(ncclResult_t started, const char* what) {
    check(started, what);
    while (is_in_progress(what) || !kernels::is_idle()) std::this_thread::yield();
  }

  cudaStream_t stream_ = static_cast<cudaStream_t>(kernels::stream());
  ncclComm_t ranks_ = nullptr;
};

}  // namespace

std::shared_ptr<DeviceCollectives> make_nccl_collectives(Communicator& comm) {
  const auto nccl = std::make_shared<NcclCollectives>();
  kernels::Vector one;
  comm.agree([&] { one.assign({1}); });
  nccl->connect(comm);
  // NCCL opens a link, and takes its buffers, only when a collective first needs it.
  nccl->sum(one);
  nccl->sum_to_root(one);
  nccl->broadcast(one);
  return nccl;
}

}  // namespace insphere
