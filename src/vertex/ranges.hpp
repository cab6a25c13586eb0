#pragma once

#include <optional>

#include "certificate/certificate.hpp"

namespace insphere::vertex {

/// Sensitivity ranges of the minimisation at a vertex, for this rank's rows and columns. Collective. It takes three
/// passes over A for each tight row, and gives nothing if there are too many of those to invert their matrix.
std::optional<Ranges> find_ranges(Model& model, const Answer& vertex);

}  // namespace insphere::vertex
