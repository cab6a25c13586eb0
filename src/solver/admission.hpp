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
  double matrix_bytes = 0;  ///< What A takes, if the solve is to fill the rest of the memory as it sees fit.

  /// What is then left to the solve of a limit on memory. Zero is no limit.
  double left_of(double limit) const { return limit > 0 ? std::max(limit - matrix_bytes, 1.0) : 0; }
};

/// Collective. Throws, with advice, unless every rank, node and GPU has room for its share.
/// `may_stream` says that the rows can be read again.
Admission require_memory(Load load, Communicator& comm, bool may_stream = false);

/// Whether an LP of this shape may be solved with no n x n matrix: by its factors, or on a few of its columns.
bool may_avoid_squares(const Options& options, Index rows, Index columns);

/// The same for a dense model that is about to be solved. Unless it `is_final`, a rewrite may yet shrink it. If the n x
/// n matrices are too large and may be avoided, it is admitted without them, and refused only once it needs them.
Admission admit_solve(Load load, bool is_final, Communicator& comm, bool may_stream);

/// The bytes that a load would leave, on the rank that has the fewest. Negative if it does not fit. Collective.
double spare_memory(const Load& load, Communicator& comm);

/// Whether each rank's host has room for its own number of bytes more, within a cap unless that is zero. Collective.
bool host_has_room(double bytes, double cap, Communicator& comm);

/// Whether the rows of a sparse model with so many entries on all ranks are to stay sparse. Throws as `require_memory`
/// does, unless they then fit.
bool admit_sparse(Index local_rows, Index columns, Index entries, const Options& options, Communicator& comm);

}  // namespace insphere
