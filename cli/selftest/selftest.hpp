#pragma once

#include "cli/arguments.hpp"
#include "comm/communicator.hpp"

namespace insphere::cli {

/// Checks each part of the machine that a solve leans on, and prints a line for it. Throws at the first that fails.
int selftest(const Arguments& arguments, Communicator& comm);

/// Compares the kernels with plain loops on the host, and returns how many comparisons that took.
/// Throws, on this rank, with the name of the first that differs.
int check_kernels();

}  // namespace insphere::cli
