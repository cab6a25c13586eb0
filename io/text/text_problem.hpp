#pragma once

#include "io/stored_problem.hpp"

namespace insphere::io::text {

/// Reads MPS or LP. Collective: every rank parses the whole file, and keeps the entries of its own rows, or all
/// of them if the layout is sparse.
StoredProblem read_problem(const std::string& path, const ReadOptions& options, Communicator& comm);

}  // namespace insphere::io::text
