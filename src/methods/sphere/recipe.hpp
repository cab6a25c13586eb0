#pragma once

#include <optional>
#include <string>
#include <vector>

#include "polytope/tolerances.hpp"

namespace insphere::sphere {

/// One iteration of a sphere method, as the names of its parts in the order in which they run.
struct Recipe {
  using Parts = std::vector<std::string>;

  /// Subiterations of this centring and the descent steps come first, for as long as they gain enough.
  Parts light_centering;
  Parts centering;

  /// D5.8 centres again in the region that it has blown up. Unless it runs as published, any method does that as
  /// the repaired SM-5 does.
  Parts recentering{"lsfn", "enclosing-sphere"};

  /// Ours, not the paper's. It follows the centring unless the method is run as published.
  Parts repair;
  std::optional<Parts> before_repair;  ///< If given, all that is run of the centring when the repair follows.

  Parts descent;
  Tolerances tolerances;

  /// Ours too: equalities are kept by projection. A penalty makes a thin wedge, which only a factorisation handles
  /// well.
  bool projects = false;

  /// Where the next cut goes: 0 is just above the best point, and 1 at the top of the last ball.
  double cut_height = 0;

  /// Whether the paper stops on a small gain in the objective, and not on a small move of the point.
  bool stops_on_objective = false;
};

Recipe sm1();
Recipe sm2();
Recipe sm2_1();
Recipe sm5();
Recipe sm7_3();
Recipe exact();
Recipe conjugate();

}  // namespace insphere::sphere
