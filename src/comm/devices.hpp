#pragma once

#include "comm/communicator.hpp"

namespace insphere {

bool has_nccl();

/// Collective. Chooses what carries device memory: "mpi", "nccl", or "auto", which is NCCL unless ranks share a GPU.
/// A connection is made once for each of the caller's communicators.
void connect_devices(const std::string& wanted, Communicator& comm);

/// Collective. The sum over the ranks that use this rank's GPU.
double sum_on_device(double value, Communicator& comm);

}  // namespace insphere
