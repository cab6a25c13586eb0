#pragma once

#include "solver/restart.hpp"

namespace insphere {

/// Pivots for many costs from one basis. Each has a working set of its own. In each round some of them pivot side by
/// side, one matrix product serves them all, and new ones take the places of those that are done. Collective.
class Batch {
 public:
  struct Outcome {
    Index place = 0;               ///< Among the costs.
    std::optional<Answer> vertex;  ///< Not yet checked. The LP has these costs, and remembers the product.
    Values start;                  ///< For interior steps, if there is no vertex and they should not begin afresh.
    Index pivots = 0;
    double seconds = 0;  ///< Its share.
  };

  /// `vertex` is optimal for the user's `costs`.
  Batch(Lp& lp, const Answer& vertex, Values costs, Restart& restart);

  /// For the costs [first, end), in any order. The deadline can cut it short.
  void run(Index first, Index end, const std::function<Values(Index)>& costs_of,
           const std::function<void(Outcome)>& take);

 private:
  struct Member {
    Index place;
    vertex::Pivoting set;
    Restart::Plan plan{};
    Index most_pivots = 0;
    vertex::Ending ending = vertex::Ending::failed;
    int rounds = 0;
    double seconds = 0;
  };

  void pivot_side_by_side();

  Lp& lp_;
  Values old_costs_;
  Restart& restart_;
  vertex::Pivoting start_;
  std::vector<Member> members_;
};

}  // namespace insphere
