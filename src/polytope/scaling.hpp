#pragma once

#include "polytope/lp.hpp"

namespace insphere {

/// Weights that bring vectors of these lengths to 1. Zero for a length that is zero, subnormal or not finite.
Values reciprocals_of(Values lengths);

/// The mean magnitude, with outliers (a bound of 1e15, say) cut down to a multiple of the geometric mean.
double typical_magnitude(Communicator& comm, const Values& values);

/// At most twice the magnitude that `count` of those that are not zero reach up to. Infinite if there are fewer.
/// Collective.
double magnitude_of_smallest(Communicator& comm, const Values& values, Index count);

/// Going up from `floor`, or if that is zero from the least positive value: a place in the first gap between the values
/// whose ends differ by about the factor `width` or more. Infinite if there is none. Collective.
double first_gap(Communicator& comm, const Values& values, double floor, double width);

/// Powers of two that even out the columns of A, judged from a sample of its rows. All ones if they are about even.
/// Rows that a sample would miss, though some column depends on them, are pinned.
Values choose_column_scale(Lp& lp);

/// Each entry times its column's scale to the power 1 or -1.
Values in_scale(const Lp& lp, Values x, double power);

}  // namespace insphere
