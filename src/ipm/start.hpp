#pragma once

#include "ipm/newton_system.hpp"
#include "ipm/subproblem.hpp"

namespace insphere::ipm {

/// A first iterate, from the end of an earlier round, a guess at the solution or nothing. Blow-up-2 makes any point
/// interior, so there is no Phase I. Leaves the blown-up slack of every facet in `slack`.
Iterate first_iterate(const Subproblem& problem, const Start& start, NewtonSystem& system, Vector& slack);

/// A small multiple of the scaled identity. It keeps the metric definite where no near facet does.
Values regularisation(const Lp& lp, double weight);

}  // namespace insphere::ipm
