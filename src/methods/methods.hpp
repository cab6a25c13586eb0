// The methods by name.
#pragma once

#include "methods/method.hpp"
#include "methods/monitor.hpp"

namespace insphere {

/// Throws unless the method exists and can take the options that were given with it.
void check_method_options(const Options& options);

/// The method that the options name. Its arguments must last. Collective.
/// `rounded` starts here only on an LP without rows. On any other it is `Routes`.
std::unique_ptr<Method> start_method(Lp& lp, const Options& options, Monitor& monitor);

}  // namespace insphere
