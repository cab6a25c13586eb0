#pragma once

#include "insphere/result.hpp"
#include "io/stored_problem.hpp"

namespace insphere::cli {

/// By their names, on rank 0: the row sides and bounds that conflict in an infeasible problem, or the variables that
/// run away in an unbounded one. A long list ends with how many were left out. Collective.
io::Names causes_of(const io::StoredProblem& problem, const Result& result, Communicator& comm);

}  // namespace insphere::cli
