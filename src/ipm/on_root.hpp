// A short list is iterated on by rank 0 alone. An iteration then costs two messages where it cost thirty.
#pragma once

#include "insphere/options.hpp"
#include "ipm/stepper.hpp"

namespace insphere::ipm {

/// The most entries of A that a list may have to be gathered. The environment's INSPHERE_GATHER overrides it.
Index most_gathered_entries(const Options& options, const Communicator& comm);

/// Collective.
bool is_worth_gathering(const Subproblem& problem, const Options& options);

/// Gives rank 0 a copy of a subproblem, on an LP of just the listed rows and with facets that keep their ids. The
/// copy's work counts as the whole LP's. Null away from rank 0. Collective.
std::shared_ptr<const Subproblem> gather_on_root(const Subproblem& spread);

/// A stepper for which rank 0 steps on such a copy, and broadcasts each report. Collective.
std::unique_ptr<Stepper> step_on_root(const Subproblem& spread, Start start);

}  // namespace insphere::ipm
