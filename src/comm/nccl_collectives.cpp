#include "comm/nccl_collectives.hpp"

#include <nccl.h>

#include <cstring>

#include "kernels/errors.hpp"

namespace insphere {
namespace {

void check(ncclResult_t status, const char* call) {
  if (status != ncclSuccess) {
    throw system_error("{} failed: {}. NCCL needs a GPU of its own for each rank; --collectives mpi does not", call,
                       ncclGetErrorString(status));
  }
}

class NcclCollectives final : public DeviceCollectives {
 public:
  NcclCollectives(Communicator& comm, void* stream) : stream_(static_cast<cudaStream_t>(stream)) {
    ncclUniqueId id{};
    comm.agree([&] {
      if (comm.is_root()) check(ncclGetUniqueId(&id), "ncclGetUniqueId");
    });
    std::string bytes(reinterpret_cast<const char*>(&id), sizeof id);
    comm.broadcast(bytes);
    std::memcpy(&id, bytes.data(), sizeof id);
    comm.agree([&] { check(ncclCommInitRank(&ranks_, comm.size(), id, comm.rank()), "ncclCommInitRank"); });
  }

  ~NcclCollectives() override { failed_ ? ncclCommAbort(ranks_) : ncclCommDestroy(ranks_); }
  NcclCollectives(const NcclCollectives&) = delete;
  NcclCollectives& operator=(const NcclCollectives&) = delete;

  void abort() override {}
  bool is_connected() const override { return !failed_; }

  void sum(kernels::Vector& values) override {
    finish(ncclAllReduce(values.address(), values.address(), values.size(), ncclDouble, ncclSum, ranks_, stream_),
           "ncclAllReduce");
  }

  void sum_to_root(kernels::Vector& values) override {
    finish(ncclReduce(values.address(), values.address(), values.size(), ncclDouble, ncclSum, 0, ranks_, stream_),
           "ncclReduce");
  }

  void broadcast(kernels::Vector& values) override {
    finish(ncclBroadcast(values.address(), values.address(), values.size(), ncclDouble, 0, ranks_, stream_),
           "ncclBroadcast");
  }

 private:
  // MPI's next collective must not start while this one is in flight: the two can deadlock on the device.
  // The stream is polled and not fenced, since after a network error it never finishes.
  void finish(ncclResult_t started, const char* call) {
    failed_ = true;
    check(started, call);
    for (bool done = false; !done;) {
      done = kernels::is_idle();
      ncclResult_t outcome = ncclSuccess;
      check(ncclCommGetAsyncError(ranks_, &outcome), "ncclCommGetAsyncError");
      check(outcome, call);
    }
    failed_ = false;
  }

  cudaStream_t stream_;
  ncclComm_t ranks_ = nullptr;
  bool failed_ = false;
};

}  // namespace

std::unique_ptr<DeviceCollectives> make_nccl_collectives(Communicator& comm, void* stream) {
  return std::make_unique<NcclCollectives>(comm, stream);
}

}  // namespace insphere
