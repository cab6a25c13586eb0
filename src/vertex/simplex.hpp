// The simplex method on a `Basis`. Each half runs on randomly perturbed data, so that it never meets a tie and cannot
// cycle, and the other half then mends what taking the perturbation back has spoilt.
#pragma once

#include "vertex/basis.hpp"

namespace insphere::vertex {

enum class Ending {
  optimal,
  ray,         ///< The objective falls for ever along `ray`.
  failed,      ///< No point is feasible, the numbers broke down, or the pivots ran out.
  infeasible,  ///< This and the next are only for the method with extra digits.
  paused,
};

struct Pivots {
  Index left = 0;
  Index made = 0;
  Values ray;

  /// False if there is no pivot left to make. It heeds the alarm.
  bool spend() {
    kernels::Alarm::heed();
    return --left >= 0;
  }
};

/// Goes on from the basis as it stands, which need not be feasible in any sense. The point need not be the basis's own.
/// Columns are held at the end only where no constraint stops them, and then at zero.
Ending optimise(Basis& basis, Pivots& pivots);

/// What keeps a basis from being optimal.
struct Faults {
  Index multipliers = 0;  ///< Outside their ranges.
  double excess = 0;      ///< By so much in all.
  double room = 0;        ///< The mean distance of the others from the ends of theirs.
  Index values = 0;       ///< Off their stretches, at the basis's own point.
};

Faults faults_of(const Basis& basis);

/// The two halves. The primal needs every loose constraint on its stretch, and the dual every multiplier in its range.
Ending run_primal(Basis& basis, Pivots& pivots, double value_tolerance, double multiplier_tolerance);
Ending run_dual(Basis& basis, Pivots& pivots, double value_tolerance, double multiplier_tolerance);

/// If the point is the origin, the nearest bound gives the size. If they all pass through it, any size will do.
double size_of_point(const Basis& basis);

/// A rate below this share of its direction's length is taken for rounding.
inline constexpr double kLeastPivot = 1e-10;

}  // namespace insphere::vertex
