#pragma once

#include "grid/tiled_matrix.hpp"

namespace insphere::grid {

/// Makes some of this rank's rows, end to end.
using MakeRows = std::function<Vector(kernels::Stretch)>;

/// Turns rows that are split over all ranks into the columns of a tiled matrix, in rank order. This rank has `count` of
/// them, each `dimension` long. They pass through the host, a few megabytes at a time. Collective over all ranks.
TiledMatrix deal(const Grid& grid, Index dimension, Index count, const MakeRows& make);

/// Some whole columns of a tiled matrix, as rows.
struct OwnColumns {
  kernels::Matrix rows;
  Indices numbers;
};

/// The other way: each column goes to one of the ranks that hold a part of it. On a grid of one row they stay where
/// they are, and the entries are shared. Collective over all ranks.
OwnColumns collect_columns(const TiledMatrix& matrix);

}  // namespace insphere::grid
