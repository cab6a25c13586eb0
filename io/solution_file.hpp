// Solutions, held as their problem is. Every function is collective.
#pragma once

#include "insphere/result.hpp"
#include "io/stored_problem.hpp"

namespace insphere::io {

/// Text if the name ends in .txt or .sol, otherwise HDF5.
void write_solution(const std::string& path, const StoredProblem& problem, const Result& result, Communicator& comm);

/// The status, the objective, and the vectors that the status needs.
Result read_solution(const std::string& path, const StoredProblem& problem, Communicator& comm);

/// Only /x, so the rows need not be the same.
Values read_start(const std::string& path, const StoredProblem& problem, Communicator& comm);

}  // namespace insphere::io
