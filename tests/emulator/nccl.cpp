// NCCL over MPI, for communicators of all ranks. Only the non-blocking form is offered, since only it can be aborted.
#include <mpi.h>
#include <nccl.h>

#include <array>
#include <cstring>
#include <set>

#include "tests/emulator/memory.hpp"

using emulator::device;
using emulator::require;

struct ncclComm {
  int rank = 0;
  int polls_left = 0;  // Until the call in progress ends. Negative: it never does.
  std::function<void()> then;
  ncclResult_t error = ncclSuccess;
  bool is_connected = false;
  void* buffers = nullptr;
};

namespace {

constexpr emulator::Word kBufferBytes = 1 << 18;
constexpr std::string_view kId{"id\0x", 4};

const char* last_error = "";

// The first collective connects, and is not on the stream until that has ended.
ncclResult_t enqueue(int kind, const void* from, void* to, std::size_t count, ncclDataType_t type, int root,
                     ncclComm_t comm, const std::function<void(double*)>& exchange) {
  emulator::require_own_device();
  require(comm->polls_left == 0 && comm->error == ncclSuccess, "an NCCL call on a communicator that is not ready");
  require(from == to && type == ncclDouble, "only doubles in place are emulated");
  ++device().counts["nccl_calls"];
  if (device().fails("NCCL")) {
    device().is_stuck = true;
    comm->error = ncclRemoteError;
    last_error = "the link is down";
    return ncclSuccess;
  }
  const auto start = [=] {
    device().enqueue([=] {
      const std::array<std::int64_t, 3> mine{kind, static_cast<std::int64_t>(count), root};
      std::array<std::int64_t, 3> first = mine;
      MPI_Bcast(first.data(), 3, MPI_INT64_T, 0, MPI_COMM_WORLD);
      require(mine == first, "the ranks differ in an NCCL call's kind, count or root");
      exchange(reinterpret_cast<double*>(emulator::reach(to, 8 * count, "an NCCL collective")));
    });
  };
  if (std::exchange(comm->is_connected, true)) return start(), ncclSuccess;
  comm->buffers = emulator::allocate(kBufferBytes);
  comm->polls_left = 3;
  comm->then = start;
  return ncclInProgress;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
const char* ncclGetErrorString(ncclResult_t result) {
  return result == ncclInvalidUsage ? "invalid usage" : "network error";
}
const char* ncclGetLastError(ncclComm_t /*comm*/) { return last_error; }

ncclResult_t ncclGetUniqueId(ncclUniqueId* id) {
  kId.copy(id->internal, kId.size());
  return ncclSuccess;
}

ncclResult_t ncclCommInitRankConfig(ncclComm_t* comm, int ranks, ncclUniqueId id, int rank, ncclConfig_t* config) {
  int world = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &world);
  require(ranks == world && config->blocking == 0, "only a non-blocking communicator of all ranks is emulated");
  require(std::string_view(id.internal, kId.size()) == kId, "NCCL's id did not arrive whole");
  emulator::require_own_device();
  ++device().counts["nccl_connections"];
  const int mine = device().fails("NCCL_START") ? -1 : emulator::current_device();
  std::vector<int> devices(ranks);
  MPI_Allgather(&mine, 1, MPI_INT, devices.data(), 1, MPI_INT, MPI_COMM_WORLD);
  const std::set<int> distinct(devices.begin(), devices.end());
  if (mine < 0) return last_error = "no network interface was found", ncclSystemError;
  *comm = new ncclComm{rank, distinct.count(-1) > 0 ? -1 : 2 + rank, {}};
  if (distinct.size() < devices.size()) last_error = "Duplicate GPU detected", (*comm)->error = ncclInvalidUsage;
  return ncclInProgress;
}

ncclResult_t ncclCommGetAsyncError(ncclComm_t comm, ncclResult_t* state) {
  if (comm->polls_left > 0 && --comm->polls_left == 0 && comm->then) std::exchange(comm->then, nullptr)();
  *state = comm->polls_left != 0 ? ncclInProgress : comm->error;
  return ncclSuccess;
}

ncclResult_t ncclCommAbort(ncclComm_t comm) {
  device().is_stuck = false;
  if (comm->buffers != nullptr) emulator::release(comm->buffers);
  delete comm;
  return ncclSuccess;
}

ncclResult_t ncclAllReduce(const void* from, void* to, std::size_t count, ncclDataType_t type, ncclRedOp_t operation,
                           ncclComm_t comm, cudaStream_t /*stream*/) {
  require(operation == ncclSum, "only sums are emulated");
  return enqueue(0, from, to, count, type, 0, comm, [=](double* values) {
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  });
}

ncclResult_t ncclReduce(const void* from, void* to, std::size_t count, ncclDataType_t type, ncclRedOp_t operation,
                        int root, ncclComm_t comm, cudaStream_t /*stream*/) {
  require(operation == ncclSum, "only sums are emulated");
  return enqueue(1, from, to, count, type, root, comm, [=, receives = comm->rank == root](double* values) {
    MPI_Reduce(receives ? MPI_IN_PLACE : values, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, root,
               MPI_COMM_WORLD);
  });
}

ncclResult_t ncclBroadcast(const void* from, void* to, std::size_t count, ncclDataType_t type, int root,
                           ncclComm_t comm, cudaStream_t /*stream*/) {
  return enqueue(2, from, to, count, type, root, comm,
                 [=](double* values) { MPI_Bcast(values, static_cast<int>(count), MPI_DOUBLE, root, MPI_COMM_WORLD); });
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
