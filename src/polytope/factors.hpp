#pragma once

#include "comm/communicator.hpp"
#include "kernels/matrix.hpp"

namespace insphere {

/// A = U V, where V has few rows. In scaled coordinates they are orthonormal, and the most important come first.
/// U is split by rows as A is, and V by columns.
struct Factors {
  Indices rows;           ///< The local rows that U has, sorted: all but free rows and rows of one entry.
  kernels::Matrix left;   ///< U
  Share columns;          ///< This rank's.
  kernels::Matrix right;  ///< V', with a row for each of those columns.
  bool is_exact = true;   ///< Whether they leave nothing of A but rounding in double precision.

  Index rank() const { return right.columns; }
};

}  // namespace insphere
