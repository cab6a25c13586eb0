// Prepare, iterate, certify. The public API and the command line both come through here.
#pragma once

#include "certificate/certificate.hpp"
#include "insphere/options.hpp"
#include "methods/monitor.hpp"

namespace insphere {

/// A problem whose matrix is already with the back end.
struct Task {
  Problem problem;
  const kernels::Matrix& a;
  Values folded_costs;  ///< Of the slack columns that became soft rows. A certificate is measured against them too.
};

/// Collective. Throws on all ranks if the options are not valid.
Result solve(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints = {});

/// Checks the certificate of a claimed result. Collective. The verdict's objective is the user's.
Verdict verify(const Task& task, const Result& claimed, double tolerance, Communicator& comm);

/// Collective. Throws if the problem holds NaN or anything else that `solve` would refuse.
void check_numbers(const Task& task, Communicator& comm);

/// Throws, on this rank, unless the options are valid.
void check_options(const Options& options);

/// How many n x n matrices a method keeps on a rank.
int squares_needed(const Options& options);

/// Collective. Throws, with advice, unless every node and GPU has room for its share.
/// `matrix_is_loaded` leaves out the host's copy of A.
void require_memory(Index local_rows, Index columns, int squares, bool matrix_is_loaded, Communicator& comm);

}  // namespace insphere
