#pragma once

#include "certificate/certificate.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// The checked answer to an LP that has only bounds: each variable goes as far as its cost takes it.
Answer solve_without_rows(Lp& lp, double tolerance);

}  // namespace insphere
