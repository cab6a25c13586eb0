// The methods by name.
#pragma once

#include "certificate/certificate.hpp"
#include "methods/monitor.hpp"

namespace insphere {

/// Throws unless the method exists and can take the options that were given with it.
void check_method_options(const Options& options);

Answer run_method(Lp& lp, const Options& options, Monitor& monitor);

}  // namespace insphere
