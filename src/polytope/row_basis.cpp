#include "polytope/row_basis.hpp"

#include "grid/gram_sum.hpp"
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

// The share of the matrix that is left out in the end. Ten times as much shows in a mask's multipliers.
constexpr double kLeftOut = kRounding / 10;

// The most that may be left of a matrix for its factors to count as exact, if no more rows would help.
constexpr double kExactLevel = 1e-12;

// Noise has been reached once a block gains less than a digit, and only this share of what its rows would at the mean
// rate so far.
constexpr double kLeastGain = 0.25;

// Of each row of one matrix with each row of another.
Matrix inner_products(const Matrix& rows, const Matrix& others, Communicator& comm) {
  Matrix products = kernels::product(rows, others.transposed());
  if (!products.entries.empty()) comm.sum(products.entries);
  return products;
}

void remove_span(const Matrix& basis, const Matrix& block, Communicator& comm) {
  kernels::add_product(-1, inner_products(block, basis, comm), basis, 1, block);
}

Values gram_of(const Matrix& block, Communicator& comm) { return inner_products(block, block, comm).entries.to_host(); }

Matrix orthonormalised(const Matrix& block, Values gram, double reach, Communicator& comm) {
  Values map = comm.is_root() ? kernels::orthonormalising_map(std::move(gram), block.rows, reach, kTaken) : Values();
  comm.broadcast_any_size(map);
  return kernels::product({length(map) / block.rows, block.rows, kernels::Vector(map)}, block);
}

// Random sums take some tens of rows more than the singular vectors would, and an iteration costs the square. The
// coordinates in the basis are graded, so their Gram matrix keeps the digits of the smallest.
RowBasis turned_to_fewest(const Matrix& matrix, const Matrix& basis, double level, Communicator& comm) {
  const Index rank = basis.rows;
  if (rank == 0) return {};

  const Matrix coordinates = inner_products(matrix, basis, comm);
  const Share mine = comm.share_of(matrix.rows);
  const Matrix own = kernels::rows_of(coordinates, mine.first, mine.count);
  grid::Cholesky cholesky;
  const grid::Basis plain(grid::Subspace::whole(rank), comm);
  const bool is_factored = cholesky.factor(grid::GramSum().of(kernels::Normals(own), own.rows, {}, {}, plain)) > 0;
  Values turn = cholesky.lower().whole();
  comm.agree([&] {
    const Values sizes = is_factored && comm.is_root() ? kernels::singular_vectors(turn, rank) : Values();
    Index kept = length(sizes);
    double allowed = std::pow((level > kRounding ? level / 2 : kLeftOut) * norm(sizes), 2);
    while (kept > 0 && (allowed -= sizes[kept - 1] * sizes[kept - 1]) > 0) --kept;
    turn.resize(kept * rank);
  });
  comm.broadcast_any_size(turn);
  return {kernels::product({length(turn) / rank, rank, kernels::Vector(turn)}, basis), level <= kExactLevel};
}

}  // namespace

std::optional<RowBasis> row_basis(const Matrix& matrix, Index most, Communicator& comm) {
  Matrix room;
  comm.agree([&] { room = kernels::blank_matrix(most + kTaken, matrix.columns); });
  Values weights(kBlock * matrix.rows);
  double first_size = 0;
  double last_level = 1;
  for (Index rank = 0, last_rank = 0;;) {
    if (rank > 0) comm.deadline().check();
    const Matrix basis = kernels::rows_of(room, 0, rank);
    for (Index k = 0; k < length(weights); ++k) weights[k] = uniform(rank, k) - 0.5;
    Matrix block = kernels::product({kBlock, matrix.rows, kernels::Vector(weights)}, matrix);
    remove_span(basis, block, comm);
    Values gram = gram_of(block, comm);
    const double size = std::sqrt(max_abs(gram));
    first_size = rank == 0 ? size : first_size;
    const double level = size > 0 ? size / first_size : 0;
    const auto gain = static_cast<double>(last_rank) * std::log(last_level / level);
    const bool is_noise = last_level <= kMostNoise && 10 * level > last_level &&
                          gain < kLeastGain * static_cast<double>(rank - last_rank) * std::log(1 / last_level);
    if (is_noise && last_rank <= most)
      return turned_to_fewest(matrix, kernels::rows_of(room, 0, last_rank), last_level, comm);
    if (rank > most) return std::nullopt;
    if (level <= kRounding) return turned_to_fewest(matrix, basis, level, comm);

    // What is left is mostly rounding of what was removed, so all is done twice.
    block = orthonormalised(block, std::move(gram), std::max(kReach, kLeftOut / 2 / level), comm);
    remove_span(basis, block, comm);
    block = orthonormalised(block, gram_of(block, comm), kReach, comm);
    kernels::Vector next = kernels::rows_of(room, rank, block.rows).entries;
    next = block.entries;
    last_level = level;
    last_rank = std::exchange(rank, rank + block.rows);
  }
}

}  // namespace insphere
