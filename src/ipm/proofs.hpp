// From an iterate to what it may prove. Nothing here is checked.
#pragma once

#include "ipm/residuals.hpp"
#include "ipm/stepper.hpp"

namespace insphere::ipm {

/// Whether the multipliers have grown into something like a proof of infeasibility.
bool looks_infeasible(const Subproblem& problem, const NearFacets& near, const Iterate& point,
                      const Residuals& residuals);

/// That proof, in the LP's own rows.
Answer farkas_answer(const Subproblem& problem, const Outcome& outcome);

/// The point and its multipliers in the LP's own rows, with those of the equalities. `fixed` are the multipliers of the
/// rows that the subproblem leaves out; empty stands for zeros.
Answer optimum_answer(const Subproblem& problem, const Outcome& outcome, const Vector& fixed);

/// If the objective falls for ever along `direction` as far as the near facets can tell: the rate at which a facet may
/// approach and still be ignored, which `aim` multiplies. `reach` is over all ranks.
std::optional<double> ray_allowance(const Subproblem& problem, const Values& direction, const kernels::Reach& reach,
                                    double aim);

}  // namespace insphere::ipm
