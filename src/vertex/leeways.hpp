// The ratio tests of sensitivity analysis, along every line of a vertex's tableau that has a range.
#pragma once

#include <optional>

#include "certificate/basis.hpp"

namespace insphere::vertex {

/// How far a number may fall and rise.
struct Leeway {
  double down = kInfinity;
  double up = kInfinity;

  /// Whether it is limited by another number that moves with it at a rate, and has the leeway `other`.
  bool is_limited_by(const Leeway& other, double rate) const {
    return rate > 0 ? other.up < rate * up || other.down < rate * down
                    : other.down < -rate * up || other.up < -rate * down;
  }
  void limit_by(const Leeway& other, double rate) {
    up = std::min(up, (rate > 0 ? other.up : other.down) / std::abs(rate));
    down = std::min(down, (rate > 0 ? other.down : other.up) / std::abs(rate));
  }
};

/// That of a basic variable's value, and of any other's multiplier.
Leeway own_leeway(const Variable& variable);

/// For each of this rank's variables, the leeway of a basic column's cost or of a tight row's bound. Nothing if the
/// basis is singular. Collective, and the deadline can cut it short.
std::optional<std::vector<Leeway>> leeways_of(Model& model, std::vector<Variable>& variables);

/// What that takes of each rank's host, for a basis with so many tight rows.
double bytes_for_leeways(const Model& model, Index tight_rows);

}  // namespace insphere::vertex
