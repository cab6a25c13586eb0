#pragma once

#include <mpi.h>

#include "comm/transport.hpp"

namespace insphere {

/// Collective. It works on a duplicate, so the caller's own messages are never disturbed.
std::unique_ptr<Transport> mpi_transport(MPI_Comm ranks);

/// That duplicate, for libraries that take one.
MPI_Comm native_communicator(const Transport& transport);

}  // namespace insphere
