// Sorted data puts all the near rows on a few ranks. A row costs n^2 to sum and n to send, so those ranks lend rows.
#pragma once

#include "comm/communicator.hpp"
#include "kernels/matrix.hpp"

namespace insphere::grid {

/// Some of a rank's own rows, and weighted rows of other ranks.
using RowWork = std::function<void(kernels::Stretch own, const kernels::Matrix& borrowed)>;

/// Calls `work` as often on every rank, until each of the ranks' first `count` normals has been in one call, and every
/// rank has had about as many. No call has more than about `most_borrowed` rows of others. Collective.
void in_even_shares(const kernels::Normals& normals, Index count, const kernels::Vector& weights, Index most_borrowed,
                    Communicator& comm, const RowWork& work);

}  // namespace insphere::grid
