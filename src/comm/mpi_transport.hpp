#pragma once

#include <mpi.h>

#include "comm/transport.hpp"

namespace insphere {

/// Collective. It works on a duplicate, so the caller's own messages are never disturbed.
std::unique_ptr<Transport> mpi_transport(MPI_Comm ranks);

/// The communicator that has this handle in Fortran, which is also how Python and C programs name it.
MPI_Comm communicator_of_handle(int handle);

/// A transport's duplicate, for libraries that take one.
MPI_Comm native_communicator(const Transport& transport);

}  // namespace insphere
