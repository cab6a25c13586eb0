// General sparse LPs are another solver's job. A solve says so before it spends its time on one.
#pragma once

#include <optional>

#include "insphere/error.hpp"
#include "ipm/settings.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// A warning with an estimate of the time, if the LP is sparse, has no dense core, and will take long by the route that
/// it is set up for. Collective.
std::optional<std::string> sparse_warning(const Lp& lp, const ipm::Settings& settings);

/// Whether the LP is so large and so sparse that it is refused before it gets n x n matrices.
bool is_too_sparse_for_squares(const Lp& lp);

/// That refusal, for all ranks to throw. Collective.
Error sparse_refusal(const Lp& lp, const ipm::Settings& settings);

}  // namespace insphere
