// What the files that call NCCL share.
#pragma once

#include <nccl.h>

#include "comm/communicator.hpp"
#include "kernels/errors.hpp"

namespace insphere {

/// The name of a new NCCL communicator. Collective.
inline ncclUniqueId shared_nccl_id(Communicator& comm) {
  std::vector<ncclUniqueId> id(1);
  comm.agree([&] {
    const ncclResult_t status = comm.is_root() ? ncclGetUniqueId(id.data()) : ncclSuccess;
    if (status != ncclSuccess) {
      throw system_error("NCCL cannot start: {} ({}). --collectives mpi does without it", ncclGetErrorString(status),
                         ncclGetLastError(nullptr));
    }
  });
  comm.broadcast_records(id);
  return id[0];
}

}  // namespace insphere
