#pragma once

#include "solver/restart.hpp"

namespace insphere {

/// The vertex that an LP's last solve ended at, and the pivots from there to its next optimum.
class WarmStart {
 public:
  struct Outcome {
    std::optional<Answer> vertex;  ///< It has yet to be certified.
    bool is_near = false;          ///< If there is none: whether interior steps should start from the last point.
  };

  /// `vertex` is optimal for the LP as it now stands.
  void keep(const Lp& lp, Answer vertex);
  /// Says that rows have been appended to the LP.
  void add_rows(const Lp& lp);

  /// Collective. Whether the last vertex is one of an LP of this shape, and is worth setting up for so many solves.
  bool suits(Lp& lp, Index solves = 1) const;

  /// Collective. Pivots if that should cost less than a fresh solve, and never for longer.
  Outcome pivot(Lp& lp);

  const std::optional<Answer>& last() const { return last_; }
  const Values& last_costs() const { return last_costs_; }  ///< In the user's sense.
  Restart& restart() { return restart_; }

 private:
  std::optional<Answer> last_;
  Values last_costs_;
  Restart restart_;
};

}  // namespace insphere
