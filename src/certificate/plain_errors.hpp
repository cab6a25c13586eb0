#pragma once

#include "certificate/certificate.hpp"

namespace insphere {

/// Whether an answer whose certificate holds also has small errors in the user's units, as most other programs measure
/// them. That decides no status, but a method that can cheaply get there should. Collective.
bool is_plainly_right(Model& model, const Answer& answer, double tolerance);

/// The part of that which concerns the rows, with no allowance for rounding. Collective.
bool is_plainly_feasible(Model& model, const Values& x, double tolerance);

}  // namespace insphere
