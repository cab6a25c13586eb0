#include "polytope/row_basis.hpp"

#include "kernels/blocks.hpp"
#include "kernels/host_algebra.hpp"

namespace insphere {
namespace {

using kernels::Matrix;

// Random sums of the rows that are looked at together, and how many of their directions are taken. The last few of a
// block would be poor ones.
constexpr Index kBlock = 48;
constexpr Index kTaken = 40;

// A Gram matrix holds the squares, so it gives orthonormal rows only from those within this factor of the longest.
constexpr double kReach = 1e-5;

// No direction is taken that holds less of the matrix than this, which is well below what the certificate excuses.
constexpr double kFaintest = kRounding / 20;

// The most that may be left of a matrix for its factors to count as exact, if no more rows would help.
constexpr double kExactLevel = 1e-12;

// Noise has been reached once a block gains less than a digit, and only this share of what its rows would at the mean
// rate so far.
constexpr double kLeastGain = 0.25;

void remove_span(const Matrix& basis, const Matrix& block) {
  kernels::add_product(-1, kernels::product(block, basis.transposed()), basis, 1, block);
}

Values gram_of(const Matrix& block) { return kernels::product(block, block.transposed()).entries.to_host(); }

Matrix orthonormalised(const Matrix& block, Values gram, double reach) {
  const Values map = kernels::orthonormalising_map(std::move(gram), block.rows, reach, kTaken);
  return kernels::product({length(map) / block.rows, block.rows, kernels::Vector(map)}, block);
}

}  // namespace

std::optional<RowBasis> row_basis(const Matrix& matrix, Index most) {
  const Matrix room = kernels::blank_matrix(most + kTaken, matrix.columns);
  Values weights(kBlock * matrix.rows);
  double first_size = 0;
  double last_level = 1;
  for (Index rank = 0, last_rank = 0;;) {
    const Matrix basis = kernels::rows_of(room, 0, rank);
    for (Index k = 0; k < length(weights); ++k) weights[k] = uniform(rank, k) - 0.5;
    Matrix block = kernels::product({kBlock, matrix.rows, kernels::Vector(weights)}, matrix);
    remove_span(basis, block);
    Values gram = gram_of(block);
    const double size = std::sqrt(max_abs(gram));
    first_size = rank == 0 ? size : first_size;
    const double level = size > 0 ? size / first_size : 0;
    const auto gain = static_cast<double>(last_rank) * std::log(last_level / level);
    const bool is_noise = last_level <= kMostNoise && 10 * level > last_level &&
                          gain < kLeastGain * static_cast<double>(rank - last_rank) * std::log(1 / last_level);
    if (is_noise && last_rank <= most) return RowBasis{kernels::rows_of(room, 0, last_rank), last_level <= kExactLevel};
    if (rank > most) return std::nullopt;
    if (level <= kRounding) return RowBasis{basis.view()};

    // What is left is mostly rounding of what was removed, so all is done twice.
    block = orthonormalised(block, std::move(gram), std::max(kReach, kFaintest / level));
    remove_span(basis, block);
    block = orthonormalised(block, gram_of(block), kReach);
    kernels::Vector next = kernels::rows_of(room, rank, block.rows).entries;
    next = block.entries;
    last_level = level;
    last_rank = std::exchange(rank, rank + block.rows);
  }
}

}  // namespace insphere
