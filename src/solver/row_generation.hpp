// Problems with so many rows that not even one number can be held for each.
#pragma once

#include "solver/solver.hpp"

namespace insphere {

/// Solves a list of the rows that `fill_rows` and `fill_bounds` make, and adds to it until the answer's certificate
/// holds on all of them. `solve_list` is given this rank's listed rows. Collective.
Result solve_by_row_generation(const Problem& problem, const Options& options, Communicator& comm,
                               const std::function<Result(const Problem&, const Options&)>& solve_list);

}  // namespace insphere
