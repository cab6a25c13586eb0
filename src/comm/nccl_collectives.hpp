#pragma once

#include "comm/communicator.hpp"

namespace insphere {

/// Collective. NCCL on the kernels' stream, connected and tried once. Defined only in builds that have NCCL.
std::shared_ptr<DeviceCollectives> make_nccl_collectives(Communicator& comm);

}  // namespace insphere
