#pragma once

#include "insphere/result.hpp"
#include "kernels/numbers.hpp"

namespace insphere::ipm {

/// What a step did, and how good the iterate now is. It is the same on all ranks.
struct StepReport {
  enum class Event {
    moved,
    ray,        ///< No step was taken, since no facet stops the direction.
    breakdown,  ///< No step was taken, since the matrix or the direction was of no use.
    cut_short,  ///< No step was taken, since the deadline passed.
  };

  Event event = Event::moved;
  double residual_left = 1;  ///< The share of the residuals that the step left.
  double error = kInfinity;  ///< An estimate of the worst part of a certificate of optimality, in tolerances.
  double objective = kUnknown;
  double bound = kUnknown;
  double complementarity = 0;  ///< The sum of the pairs' products.
  double first_complementarity = 0;
  double gap_size = 0;            ///< What the gap is measured against.
  bool looks_infeasible = false;  ///< Whether the multipliers seem to have grown into a Farkas proof.
  bool is_screened = false;       ///< Whether some far facets are unwatched.
  Index violated = 0;             ///< The soft facets of a near set that bear over half their penalties.

  // For the progress line alone.
  double radius = kUnknown;
  double descent = kUnknown;  ///< The objective of the best feasible point on the step's line.
  Index near_facets = 0;
};

}  // namespace insphere::ipm
