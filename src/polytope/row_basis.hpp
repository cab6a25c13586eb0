#pragma once

#include <optional>

#include "kernels/matrix.hpp"

namespace insphere {

/// Orthonormal rows that span those of a matrix, the most important first.
struct RowBasis {
  kernels::Matrix rows;
  bool is_exact = true;  ///< If not, the matrix has noise of its own above the rounding of doubles, which is left out.
};

/// Randomised block Gram-Schmidt, on one rank. Nothing if it takes more than `most` rows.
std::optional<RowBasis> row_basis(const kernels::Matrix& matrix, Index most);

/// The share of a row that may be left out as noise. Numbers that were once in single precision have less.
inline constexpr double kMostNoise = 1e-6;

}  // namespace insphere
