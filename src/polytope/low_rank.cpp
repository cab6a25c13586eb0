#include "polytope/low_rank.hpp"

#include "grid/cholesky.hpp"
#include "kernels/blocks.hpp"
#include "kernels/errors.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"
#include "polytope/probe.hpp"
#include "polytope/row_basis.hpp"

namespace insphere {
namespace {

using kernels::Matrix;
using kernels::Vector;

// The estimated rank fills this share of the first basis that is tried.
constexpr double kEstimateFill = 0.75;

// Each row of A joins this many rows of the sketch, which is filled up to a share.
constexpr Index kCopies = 3;
constexpr double kSketchFill = 0.75;
constexpr Index kSpareRank = 64;

// With this many sums of columns for each row of V, U is about as exact as with all columns.
constexpr Index kSumsPerRank = 2;

// Rows that are multiplied at a time: enough for a matrix product to run at full speed.
constexpr Index kPanelRows = 128;

Index over(Index count, double share) { return static_cast<Index>(static_cast<double>(count) / share); }

// Of either sign, and never small.
double random_weight(std::uint64_t seed, Index item) {
  const double draw = uniform(seed, item) - 0.5;
  return draw + std::copysign(0.5, draw);
}

void pass_over(Lp& lp, const Indices& rows, const std::function<void(const Matrix&, Index)>& work) {
  lp.comm().deadline().watch([&] {
    const Stopwatch watch(lp.meter().pass_seconds);
    lp.meter().rows_multiplied += length(rows);
    lp.a().in_panels(rows, kPanelRows, work);
    kernels::fence();
  });
}

// This rank's columns of the sum of all ranks' matrices. A few rows go at a time.
Matrix own_columns_of_sum(Matrix matrix, Communicator& comm) {
  if (comm.size() == 1) return matrix;
  const Index widest = Share::of(matrix.columns, 0, comm.size()).count;
  const Index side = grid::Tiling::in_use().whole_order;
  const Index step = std::max<Index>(1, side * side / 32 / matrix.columns);
  const Matrix mine = kernels::blank_matrix(matrix.rows, comm.share_of(matrix.columns).count);
  Vector parts;
  Vector sum;
  for (Index first = 0; first < matrix.rows; first += step) {
    const Index rows = std::min(step, matrix.rows - first);
    kernels::fill(parts, comm.size() * rows * widest, 0);
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Share theirs = Share::of(matrix.columns, rank, comm.size());
      Vector part = parts.view(rank * rows * widest, rows * theirs.count);
      kernels::gather_entries(kernels::Normals(matrix), {}, {first, rows}, {}, {theirs.first, theirs.count}, part);
    }
    comm.sum_and_scatter(parts, sum);
    Vector place = kernels::rows_of(mine, first, rows).entries;
    place = static_cast<const Vector&>(sum.view(0, place.size()));
  }
  return mine.view();
}

// Random sums of the rows, each at unit length, so that none is lost beside the others. Each rank gets its columns.
Matrix sketch_of(Lp& lp, const Indices& rows, Index size) {
  const Values norms = lp.scaled_norms().to_host();
  const Index stretch = size / kCopies;
  Matrix sketch{stretch * kCopies, lp.columns(), {}};
  lp.comm().agree([&] { kernels::fill(sketch.entries, sketch.rows * sketch.columns, 0); });
  pass_over(lp, rows, [&](const Matrix& panel, Index first) {
    Indices targets;
    Values weights;
    for (Index k = 0; k < panel.rows * kCopies; ++k) {
      const Index i = rows[first + k / kCopies];
      const Index item = (lp.first_row() + i) * kCopies + k % kCopies;
      targets.push_back(k % kCopies * stretch + static_cast<Index>(uniform(2, item) * static_cast<double>(stretch)));
      weights.push_back(std::isnormal(norms[i]) ? random_weight(1, item) / norms[i] : 0);
    }
    kernels::add_to_sketch(panel, kCopies, targets, weights, sketch);
  });
  return own_columns_of_sum(std::move(sketch), lp.comm());
}

Values own_scale(const Lp& lp) {
  const Share mine = lp.comm().share_of(lp.columns());
  return slice(lp.column_scale(), mine.first, mine.count);
}

// In scaled coordinates.
std::optional<RowBasis> basis_of(Lp& lp, const Indices& rows, Index most) {
  const Matrix sketch = sketch_of(lp, rows, over(most, kSketchFill) + kSpareRank);
  const Stopwatch watch = lp.watch(&Meter::root_seconds);
  kernels::scale_columns(sketch, Vector(own_scale(lp)));
  return row_basis(sketch, most, lp.comm());
}

// A sparse matrix S with n rows, as `kernels::sum_columns` takes it. Each column of A, in its scale, joins a few sums.
// If there are too few columns for that to pay, each is a sum of its own.
struct ColumnSums {
  ColumnSums(const Lp& lp, Index rank) : width(kSumsPerRank * rank + kSpareRank) {
    const Index n = lp.columns();
    const Index copies = n > kSumsPerRank * width ? kCopies : 1;
    if (copies == 1) width = n;
    const Index depth = (copies * n + width - 1) / width;
    Indices all(width * depth);
    Values factors(width * depth);
    for (Index copy = 0; copy < copies; ++copy) {
      Indices order = sequence(n);
      for (Index k = 0; k < n && copies > 1; ++k)
        std::swap(order[k], order[static_cast<Index>(uniform(3, copy * n + k) * static_cast<double>(k + 1))]);
      for (Index k = 0, item = copy * n; k < n; ++k, ++item) {
        all[item % width * depth + item / width] = order[k];
        factors[item % width * depth + item / width] = random_weight(4, item) * lp.column_scale()[order[k]];
      }
    }
    columns.assign(all);
    weights.assign(factors);
  }

  // Becomes the rows of S for some of the columns.
  void restrict_to(Share some) {
    Indices all = columns.to_host();
    Values factors = weights.to_host();
    for (Index k = 0; k < length(all); ++k) {
      all[k] -= some.first;
      if (all[k] < 0 || all[k] >= some.count) all[k] = 0, factors[k] = 0;
    }
    columns.assign(all);
    weights.assign(factors);
  }

  Matrix of(const Matrix& matrix) const {
    Matrix sums = kernels::blank_matrix(matrix.rows, width);
    if (matrix.columns == 0) kernels::fill(sums.entries, sums.entries.size(), 0);
    if (matrix.columns > 0) kernels::sum_columns(matrix, columns, weights, sums);
    return sums;
  }

  Index width;
  kernels::Buffer<Index> columns;
  Vector weights;
};

// The pseudo-inverse of V S, on every rank. `v` has this rank's columns.
Matrix pseudo_inverse(Lp& lp, const Matrix& v, ColumnSums sums) {
  Communicator& comm = lp.comm();
  const Stopwatch watch = lp.watch(&Meter::root_seconds);
  sums.restrict_to(comm.share_of(lp.columns()));
  Vector summed = kernels::RowBlocks(sums.of(v).transposed()).gather(sequence(sums.width)).entries;
  comm.sum(summed);
  auto inverse = grid::TiledMatrix::of(grid::Grid::for_order(v.rows, comm), v.rows, sums.width, summed.to_host());
  grid::TiledMatrix gram(inverse.grid(), v.rows, v.rows);
  gram.add_gram(inverse);
  grid::Cholesky cholesky;
  if (gram.grid().published(cholesky.factor(gram)) == 0)
    throw Error(Error::Kind::system, "the sketch of A has lost its rank", true);
  cholesky.solve(inverse);
  return {sums.width, v.rows, inverse.replicated()};
}

// U solves U (V S) = A S by least squares. That takes a few operations for each entry of A, where A V' would take r.
Matrix left_factor(Lp& lp, const Indices& rows, const Matrix& v) {
  const ColumnSums sums(lp, v.rows);
  const Matrix inverse = pseudo_inverse(lp, v, sums);
  Matrix left;
  lp.comm().agree([&] { left = Matrix::allocate(length(rows), v.rows); });
  pass_over(lp, rows, [&](const Matrix& panel, Index first) {
    kernels::add_product(1, sums.of(panel), inverse, 0, kernels::rows_of(left, first, panel.rows));
  });
  return left;
}

}  // namespace

std::shared_ptr<const Factors> find_factors(Lp& lp, Index estimate, Index most) {
  Indices rows = rows_with_normals(lp);
  std::optional<RowBasis> basis;
  for (Index tried = 0, next = over(estimate, kEstimateFill) + kSpareRank; !basis && tried < most; next *= 2)
    basis = basis_of(lp, rows, tried = std::min(next, most));
  if (!basis || basis->rows.rows == 0) return nullptr;

  Factors factors{std::move(rows), {}, lp.comm().share_of(lp.columns()), {}, basis->is_exact};
  const Matrix& v = basis->rows;
  Values back = own_scale(lp);
  for (double& factor : back) factor = 1 / factor;
  kernels::scale_columns(v, Vector(back));
  factors.left = left_factor(lp, factors.rows, v);
  lp.comm().agree([&] { factors.right = kernels::RowBlocks(v.transposed()).gather(sequence(v.columns)); });
  return std::make_shared<Factors>(std::move(factors));
}

// Every rank makes a whole sketch, and then works on its own columns of the sum.
double doubles_for_factors(Index local_rows, Index columns, Index rank, const Communicator& comm) {
  constexpr double kSquares = 9;     // Of order r, in the Newton system.
  constexpr double kOwnSquares = 4;  // Beside those, once they are shared out.
  const auto m = static_cast<double>(local_rows);
  const auto n = static_cast<double>(columns);
  const auto r = static_cast<double>(rank);
  const double own = n / comm.size();
  const int holders = grid::holders_of(rank, comm);
  const double squares = (kSquares / holders + (holders > 1 ? kOwnSquares : 0)) * r;
  const double finding = (comm.size() > 1 ? n + own : n) / kSketchFill + (comm.size() > 1 ? 0 : 2 * n);
  return (std::max(m + 2 * own, finding) + squares) * r + (kPanelRows + 3 * kSpareRank) * n;
}

}  // namespace insphere
