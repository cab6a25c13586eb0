#pragma once

#include "cli/arguments.hpp"
#include "comm/communicator.hpp"

namespace insphere::cli {

/// Collective. Returns the exit code.
int run_command(const Arguments& arguments, Communicator& comm);

}  // namespace insphere::cli
