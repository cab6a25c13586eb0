#pragma once

#include "cli/arguments.hpp"

namespace insphere::cli {

/// Whether output to this path is appended to something that is not a file, such as standard output or a pipe.
bool is_stream(const std::string& path);

/// Throws, before any work is spent, if an output cannot be written or would replace an input or another output.
void check_outputs(const Arguments& arguments);

}  // namespace insphere::cli
