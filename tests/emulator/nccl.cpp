// NCCL over MPI, for communicators of all ranks. Only the non-blocking form takes collectives, since only it can be
// aborted. The blocking one is for the libraries of grids.
#include "tests/emulator/nccl.hpp"

#include <mpi.h>

#include <array>
#include <cstring>
#include <set>

#include "tests/emulator/memory.hpp"

using emulator::device;
using emulator::require;

namespace {

constexpr emulator::Word kBufferBytes = 1 << 18;
constexpr std::string_view kId{"id\0x", 4};

const char* last_error = "";

double* values_at(const void* address, std::size_t count) {
  return reinterpret_cast<double*>(emulator::reach(address, 8 * count, "an NCCL call"));
}

void require_ready(ncclComm_t comm, ncclDataType_t type) {
  emulator::require_own_device();
  require(!comm->is_blocking, "a call on a blocking communicator could not be given up");
  require(comm->polls_left == 0 && comm->error == ncclSuccess, "an NCCL call on a communicator that is not ready");
  require(type == ncclDouble, "only doubles are emulated");
}

// If one rank cannot open its links, the others wait for it for ever.
bool opens_links(ncclComm_t comm) {
  const int mine = device().fails("NCCL_LINK") ? 1 : 0;
  int failures = mine;
  MPI_Allreduce(MPI_IN_PLACE, &failures, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  if (mine > 0) last_error = "the connection was refused", comm->error = ncclSystemError;
  if (failures > mine) comm->polls_left = -1;
  return failures == 0;
}

// The first collective connects, and is not on the stream until that has ended.
ncclResult_t enqueue(int kind, void* to, std::size_t count, ncclDataType_t type, int root, ncclComm_t comm,
                     const std::function<void(double*)>& exchange) {
  require_ready(comm, type);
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
      exchange(values_at(to, count));
    });
  };
  if (std::exchange(comm->is_connected, true)) return start(), ncclSuccess;
  if (!opens_links(comm)) return ncclInProgress;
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

ncclResult_t ncclCommInitRank(ncclComm_t* comm, int /*ranks*/, ncclUniqueId id, int rank) {
  require(std::string_view(id.internal, kId.size()) == kId, "NCCL's id did not arrive whole");
  *comm = new ncclComm{rank, 0, {}};
  (*comm)->is_blocking = true;
  return ncclSuccess;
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
  require(operation == ncclSum && from == to, "only sums in place are emulated");
  return enqueue(0, to, count, type, 0, comm, [=](double* values) {
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  });
}

ncclResult_t ncclReduce(const void* from, void* to, std::size_t count, ncclDataType_t type, ncclRedOp_t operation,
                        int root, ncclComm_t comm, cudaStream_t /*stream*/) {
  require(operation == ncclSum && from == to, "only sums in place are emulated");
  return enqueue(1, to, count, type, root, comm, [=, receives = comm->rank == root](double* values) {
    MPI_Reduce(receives ? MPI_IN_PLACE : values, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, root,
               MPI_COMM_WORLD);
  });
}

ncclResult_t ncclBroadcast(const void* from, void* to, std::size_t count, ncclDataType_t type, int root,
                           ncclComm_t comm, cudaStream_t /*stream*/) {
  require(from == to, "only broadcasts in place are emulated");
  return enqueue(2, to, count, type, root, comm,
                 [=](double* values) { MPI_Bcast(values, static_cast<int>(count), MPI_DOUBLE, root, MPI_COMM_WORLD); });
}

ncclResult_t ncclReduceScatter(const void* from, void* to, std::size_t count, ncclDataType_t type,
                               ncclRedOp_t operation, ncclComm_t comm, cudaStream_t /*stream*/) {
  require(operation == ncclSum, "only sums are emulated");
  return enqueue(3, to, count, type, 0, comm, [=](double* values) {
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const double* parts = values_at(from, count * ranks);
    MPI_Reduce_scatter_block(std::vector(parts, parts + count * ranks).data(), values, static_cast<int>(count),
                             MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  });
}

ncclResult_t ncclSend(const void* from, std::size_t count, ncclDataType_t type, int peer, ncclComm_t comm,
                      cudaStream_t /*stream*/) {
  require_ready(comm, type);
  ++device().counts["nccl_sends"];
  device().enqueue(
      [=] { MPI_Ssend(values_at(from, count), static_cast<int>(count), MPI_DOUBLE, peer, 0, MPI_COMM_WORLD); });
  return ncclSuccess;
}

ncclResult_t ncclRecv(void* to, std::size_t count, ncclDataType_t type, int peer, ncclComm_t comm,
                      cudaStream_t /*stream*/) {
  require_ready(comm, type);
  device().enqueue([=] {
    MPI_Status status;
    int came = 0;
    MPI_Recv(values_at(to, count), static_cast<int>(count), MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_DOUBLE, &came);
    require(came == static_cast<int>(count), "ncclSend and ncclRecv differ in their counts");
  });
  return ncclSuccess;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
