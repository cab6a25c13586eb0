#pragma once

#include "certificate/certificate.hpp"
#include "methods/monitor.hpp"
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

/// Runs a recipe, changed as the options ask, through Phase I if the start is not interior.
Answer solve(Lp& lp, Recipe recipe, const Options& options, Monitor& monitor);

}  // namespace insphere::sphere
