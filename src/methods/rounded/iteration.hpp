#pragma once

#include "methods/monitor.hpp"
#include "methods/rounded/subproblem.hpp"

namespace insphere::rounded {

/// Sees each outcome. False asks for a more exact one, if the iteration can still give it.
using Judge = std::function<bool(const Outcome&)>;

/// Follows the path of centres of one subproblem until it proves something, stalls or is stopped.
/// It starts from `resumed` if that is given, else near `guess` if that is not empty.
/// `save_context` adds to a checkpoint what the caller needs to pose this subproblem again.
Outcome iterate(const Subproblem& problem, const Values& guess, const State* resumed, Monitor& monitor,
                const Monitor::Saver& save_context, const Judge& is_done);

}  // namespace insphere::rounded
