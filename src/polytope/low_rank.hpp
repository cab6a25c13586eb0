// The factors of an A of low numerical rank.
#pragma once

#include "polytope/lp.hpp"

namespace insphere {

/// Null if the rank is above `most`, or zero. If the estimate of it is good, A is read three times: for its norms, for
/// a sketch that gives V, and for U. The column scale must be set. Collective.
std::shared_ptr<const Factors> find_factors(Lp& lp, Index estimate, Index most);

/// The doubles that a rank holds at the most, while it finds factors of this rank or uses them.
double doubles_for_factors(Index local_rows, Index columns, Index rank, const Communicator& comm);

}  // namespace insphere
