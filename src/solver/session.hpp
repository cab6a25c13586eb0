#pragma once

#include "solver/solver.hpp"

namespace insphere {

/// What a `Solver` does. A dense problem that is not wide is kept as one `Lp`, and solved again by pivoting. Any other
/// goes through the rewrites afresh each time.
class Session {
 public:
  /// `a` is the problem's matrix with the back end, unless that is sparse.
  Session(const Problem& problem, const kernels::Matrix& a, Options options, Communicator& comm);

  Result solve(const Changes& changes);
  void add_rows(Index count, const double* a, const Changes& sides);
  std::vector<Result> solve_many(const double* costs, Index count);

 private:
  using Arrays = std::array<Values, 7>;  // In the order of `Changes`.

  Problem view(const Arrays& arrays) const;
  void take(Arrays arrays, const kernels::Matrix& added);
  Result solve_with(const Values& c, bool may_pivot);
  void solve_batch(const double* costs, Index count, std::vector<Result>& results);
  std::optional<Result> certified(Answer answer, Index pivots, double began);

  Communicator& comm_;
  Options options_;
  Sense sense_;
  double offset_;
  bool pivots_ = false;
  Arrays arrays_;
  kernels::Matrix first_;
  kernels::Matrix added_;
  std::optional<SparseRows> sparse_;
  std::unique_ptr<Lp> lp_;
  std::optional<Answer> last_;  // The last vertex.
};

}  // namespace insphere
