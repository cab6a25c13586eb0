#pragma once

#include "solver/footprint.hpp"

namespace insphere::cli {

/// Lines that say what each rank needs in jobs of several sizes, for a load with all the rows.
std::string memory_table(const Load& whole);

}  // namespace insphere::cli
