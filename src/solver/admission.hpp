// Deciding, before anything is allocated, whether a problem fits, can be streamed, or must be refused.
#pragma once

#include "comm/communicator.hpp"
#include "solver/footprint.hpp"

namespace insphere {

struct Admission {
  Index held_rows = 0;      ///< The others are read again on each pass.
  Index most_gathered = 0;  ///< Rows that there is then room to copy.
  double host_bytes = 0;    ///< What this rank will take, on top of what it holds.
  double device_bytes = 0;
};

/// Collective. Throws, with advice, unless every rank, node and GPU has room for its share.
/// `may_stream` says that the rows can be read again.
Admission require_memory(Load load, Communicator& comm, bool may_stream = false);

/// The same for the dense form of a sparse model with so many entries, which must also be worth making dense.
void admit_sparse(Index local_rows, Index columns, Index entries, const Options& options, Communicator& comm);

}  // namespace insphere
