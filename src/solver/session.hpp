#pragma once

#include "solver/solver.hpp"
#include "solver/warm_start.hpp"

namespace insphere {

/// What a `Solver` does. A dense problem that is not wide is kept as one `Lp`, and solved again as its `Restart` says.
/// Any other goes through the rewrites each time, and the LP that they make goes on from its last vertex.
class Session {
 public:
  /// `a` is the problem's matrix with the back end, unless that is sparse.
  Session(const Problem& problem, const kernels::Matrix& a, Options options, Communicator& comm);

  Result solve(const Changes& changes);
  void add_rows(Index count, const double* a, const Changes& sides);
  void solve_each(const double* costs, Index count, const std::function<void(Index, Result)>& receiver);

  Problem problem() const { return view(arrays_, added_.rows); }
  Values added_rows() const { return added_.entries.to_host(); }

 private:
  using Arrays = std::array<Values, 7>;  // In the order of `Changes`. One that was never given is empty.

  Problem view(const Arrays& arrays, Index added_rows) const;
  void take(Arrays& arrays, const kernels::Matrix& added);
  Result solve_with(const Values& c);
  Result through_rewrites(const Values& c);
  Result by_interior_steps(const Values& c, const Values& start, double began);
  std::optional<Result> certified(Answer answer, Index pivots, double began);
  void keep_vertex(const Result& result);
  Result unsolved(const Values& c) const;

  Communicator& comm_;
  Options options_;
  Problem given_;  // For the shape, the sense, the offset and a sparse matrix.
  bool pivots_ = false;
  Arrays arrays_;
  kernels::Matrix first_;
  kernels::Matrix added_;
  std::unique_ptr<Lp> lp_;
  WarmStart warm_;
};

}  // namespace insphere
