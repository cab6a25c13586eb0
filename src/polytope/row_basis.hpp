#pragma once

#include <optional>

#include "comm/communicator.hpp"
#include "kernels/matrix.hpp"

namespace insphere {

/// Orthonormal rows that span those of a matrix, the most important first.
struct RowBasis {
  kernels::Matrix rows;
  bool is_exact = true;  ///< If not, the matrix has noise of its own above the rounding of doubles, which is left out.
};

/// Randomised block Gram-Schmidt, where each rank has some columns of the matrix and gets those of the basis. Nothing
/// if it takes more than `most` rows. Collective.
std::optional<RowBasis> row_basis(const kernels::Matrix& matrix, Index most, Communicator& comm);

/// The share of a row that may be left out as noise. Numbers that were once in single precision have less.
inline constexpr double kMostNoise = 1e-6;

}  // namespace insphere
