#pragma once

#include "vertex/pivoting.hpp"

namespace insphere {

/// How to solve an LP again: by pivots from its last basis, by interior steps from its last point, or afresh. It weighs
/// counts of work and never the clock, so the same calls give the same answers.
class Restart {
 public:
  struct Plan {
    double allowed = 0;    ///< What is left for pivots and their passes. They come first, unless it is zero.
    bool is_warm = false;  ///< Whether interior steps start from the last point.
    double expected_pivots = 0;
    double pass = 0;
    Index paid_pivots = 0;
    double pivot = 0;
    double threads = 1;  ///< That pivot side by side.

    /// Call before each round. The most pivots that the set may have made by its end.
    Index most_pivots(const Lp& lp, const vertex::Pivoting& set);
  };

  /// Learns what interior steps cost, from the last point or from nothing. Collective.
  void note_solve(Lp& lp, const Result& result, bool was_warm);
  /// Learns how far the expected pivots were off.
  void note_pivots(const Plan& plan, Index made, bool were_enough);

  /// Whether it pays to set up the last basis at all, for so many solves.
  bool is_worth_a_basis(const Lp& lp, Index solves) const;

  /// For a basis that was optimal for the user's `old_costs`. It is left with the `costs`, and `sharing` such bases go
  /// through each pass together. Collective.
  Plan plan(const Lp& lp, vertex::Pivoting& set, const Values& old_costs, const Values& costs, Index sharing = 1) const;

 private:
  double fresh_ = 0;  // This and the next are modelled nanoseconds.
  double pass_ = 0;
  double threads_ = 1;  // Rank 0's.
  double surprise_ = 1;
  bool warm_pays_ = true;
};

}  // namespace insphere
