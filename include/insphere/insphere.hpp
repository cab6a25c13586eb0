// The public API. docs/languages.md has examples.
#pragma once

#ifndef INSPHERE_WITHOUT_MPI
#include <mpi.h>
#endif

#include "insphere/error.hpp"
#include "insphere/options.hpp"
#include "insphere/problem.hpp"
#include "insphere/result.hpp"
#include "insphere/solver.hpp"

namespace insphere {

/// Solves a problem held by this process. MPI is never called and need not be started.
Result solve(const Problem& problem, const Options& options = {});

#ifndef INSPHERE_WITHOUT_MPI
/// Solves a problem whose rows are split over `communicator`. Collective; MPI must have been started.
/// Kokkos is started on first use, and stopped at exit, unless the caller has started it.
Result solve(const Problem& problem, const Options& options, MPI_Comm communicator);
#endif

const char* version();

}  // namespace insphere
