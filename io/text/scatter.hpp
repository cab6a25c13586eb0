// Only rank 0 reads a text file. These collectives give the other ranks their shares of what it finds.
#pragma once

#include "io/text/outline.hpp"

namespace insphere::io::text {

/// Gives all ranks the sense, the offset and the warnings, and returns the numbers of rows and columns.
std::pair<Index, Index> scatter_header(const Outline& outline, StoredProblem& problem, Communicator& comm);

/// The costs, bounds and names of a problem whose shape is set.
void scatter_vectors(const Outline& outline, StoredProblem& problem, Communicator& comm);

/// Rank 0 runs `parse`, and each rank adds the entries that it keeps to `mine`. Returns a row in which this rank was
/// given an entry for the second time, or -1. An error is thrown on its own rank, once the others are free to go on.
Index scatter_entries(const StoredProblem& problem, const std::function<void(EntrySink&)>& parse, EntrySink& mine,
                      Communicator& comm);

}  // namespace insphere::io::text
