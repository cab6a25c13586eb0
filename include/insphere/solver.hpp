#pragma once

#ifndef INSPHERE_WITHOUT_MPI
#include <mpi.h>
#endif

#include <functional>
#include <memory>

#include "insphere/options.hpp"
#include "insphere/problem.hpp"
#include "insphere/result.hpp"

namespace insphere {

/// Solves again and again on the same rows, going on from the last basis where that pays. A is placed once, and
/// must last as long as the solver: where it is used in place, each call reads it anew. All other arrays are copied.
/// With a communicator every member is collective. Each call has the whole time limit, and one that throws an input
/// error has changed nothing. No call may be made from a callback.
class Solver {
 public:
  explicit Solver(const Problem& problem, const Options& options = {});
#ifndef INSPHERE_WITHOUT_MPI
  Solver(const Problem& problem, const Options& options, MPI_Comm communicator);
#endif
  ~Solver();
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// The changes stay.
  Result solve(const Changes& changes = {});

  /// Appends to this rank's rows. `a` is count x columns, row by row; of `sides` only the row arrays are used.
  void add_rows(Index count, const double* a, const Changes& sides);

  /// A result for each row of `costs`, which is count x columns. The problem's own costs stay.
  std::vector<Result> solve_many(const double* costs, Index count);
  /// The same, but hands each result to `take` with the number of its row, in any order, so that they need not all be
  /// kept. If `take` throws on one rank, the call throws on all.
  void solve_each(const double* costs, Index count, const std::function<void(Index, Result)>& take);

  /// The problem as it now stands, without its matrix. The arrays last until the next call. These two are not
  /// collective.
  Problem problem() const;
  /// A copy of the rows that this rank has added, row by row.
  std::vector<double> added_rows() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace insphere
