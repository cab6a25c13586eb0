#pragma once

#include "ipm/directions.hpp"

namespace insphere::ipm {

/// A direction and how much of it each side can take.
struct Step {
  Direction direction;
  kernels::Reach reach{};  ///< Over all ranks.
  double primal = 0;
  double dual = 0;
  double share = 1;  ///< Of the residuals, that a full step removes.

  // Room to work in, which the next step uses again.
  Vector targets;
  Direction correction;
};

/// Mehrotra's predictor and corrector, Gondzio's centrality corrections, and the ratio test on the near facets.
void choose_step(const Subproblem& problem, Directions& directions, const Iterate& point, const Residuals& residuals,
                 Step& step);

}  // namespace insphere::ipm
