#pragma once

#include "polytope/lp.hpp"

namespace insphere {

/// The mean magnitude, with outliers (a bound of 1e15, say) cut down to a multiple of the geometric mean.
double typical_magnitude(Communicator& comm, const Values& values);

/// Powers of two that even out the columns of A, judged from a sample of its rows. All ones if they are about even.
Values choose_column_scale(Lp& lp);

}  // namespace insphere
