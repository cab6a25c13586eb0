// Moving a model that the ranks hold by rows to the layout that suits it, and its solution back.
#pragma once

#include <optional>

#include "solver/solver.hpp"

namespace insphere {

/// Solves a task in its layout.
using SolveTask = std::function<Result(const Task&)>;

/// If a sample of the rows is nearly all zeros, as with a slack column for each row, or is mostly bounds: about how
/// many entries of all ranks are not zero.
std::optional<double> entries_if_sparse(const kernels::Matrix& a, Communicator& comm);

/// The host's bytes while `solve_by_columns` exchanges the rows.
double bytes_to_exchange(const kernels::Matrix& a, Index all_rows, const Communicator& comm);

/// The rows are exchanged once. One process uses them in place.
Result solve_by_columns(const Task& task, Communicator& comm, const SolveTask& solve_task);

/// `rows` are this rank's. Every rank gets all of them.
Result solve_as_sparse(const Problem& problem, const SparseRows& rows, Communicator& comm, const SolveTask& solve_task);

/// The other way, for a sparse model or one that is split by columns: calls `work` with the model as written, dense and
/// split evenly by rows. For a moment every rank holds all of a wide A.
void with_dense_rows(const Task& task, Communicator& comm, const std::function<void(Lp&)>& work);

}  // namespace insphere
