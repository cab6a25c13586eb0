#pragma once

#include <optional>

#include "certificate/certificate.hpp"

namespace insphere::vertex {

/// The user's sensitivity ranges at a vertex, for this rank's rows and columns. Nothing if the basis is singular.
/// Collective, and the deadline can cut it short.
std::optional<Ranges> find_ranges(Model& model, const Answer& vertex);

}  // namespace insphere::vertex
