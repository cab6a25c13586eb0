// Finding out whether A has a low numerical rank, and its factors if it has.
#pragma once

#include "polytope/lp.hpp"

namespace insphere {

/// Null if the rank is above `most`, or zero. A look at a small part of A nearly always shows that, and is believed
/// unless the caller insists. Otherwise A is read three times: for its norms, for a sketch that gives V, and for U.
/// The column scale must be set. Collective.
std::shared_ptr<const Factors> find_factors(Lp& lp, Index most, bool insists);

/// The doubles that a rank holds at the most, while it finds factors of this rank or uses them.
double doubles_for_factors(Index local_rows, Index columns, Index rank);

}  // namespace insphere
