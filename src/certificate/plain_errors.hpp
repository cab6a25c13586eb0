#pragma once

#include "certificate/certificate.hpp"

namespace insphere {

/// Whether an answer whose certificate holds also has small errors in the user's units, as most other programs measure
/// them. That decides no status, but a method that can cheaply get there should. Collective.
bool is_plainly_right(Model& model, const Answer& answer, double tolerance);

}  // namespace insphere
