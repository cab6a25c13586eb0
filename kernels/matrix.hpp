#pragma once

#include <functional>
#include <limits>

#include "kernels/buffer.hpp"

namespace insphere::kernels {

struct RowSource;
class SparseMatrix;

/// Some consecutive rows or columns.
struct Stretch {
  Index first = 0;
  Index count = 0;

  Index end() const { return first + count; }
};

/// A matrix. Only `RowBlocks` takes one that is stored by columns, or that has a source.
struct Matrix {
  Index rows = 0;
  Index columns = 0;
  Vector entries;
  bool by_columns = false;
  Buffer<float> singles{};              ///< In place of the entries. All sums over them are in double precision.
  std::shared_ptr<RowSource> source{};  ///< Of the rows past those in `entries`.
  Index first_of_source = 0;            ///< The source's number for row 0.
  /// In place of the entries, and never by columns. Only the passes of products.hpp, gram.hpp and `RowBlocks` take it.
  std::shared_ptr<const SparseMatrix> sparse{};

  static Matrix of(std::shared_ptr<const SparseMatrix> sparse);

  /// These two share the entries.
  Matrix view() const {
    return {rows,
            columns,
            entries.view(0, entries.size()),
            by_columns,
            singles.view(0, singles.size()),
            source,
            first_of_source,
            sparse};
  }
  Matrix transposed() const { return {columns, rows, view().entries, !by_columns, view().singles}; }

  /// Each CPU thread first touches the rows that it will later multiply, which places them near its core.
  static Matrix allocate(Index rows, Index columns, bool in_single_precision = false);

  /// Rows that pass through the host at a time: this bounds the staging buffer, and any one read or write.
  static Index block_rows(Index columns);

  /// Lets `write` produce rows [first, first + count) in host memory: in place where possible, else in `staging`.
  void fill_rows(Index first, Index count, std::vector<double>& staging, const std::function<void(double*)>& write);
  void fill_rows(Index first, Index count, std::vector<float>& staging, const std::function<void(float*)>& write);
};

/// A list of normal vectors, none of which is stored: each is a multiple of a row of `matrix`, of a coordinate axis,
/// or of the vector `extra`. With `lift` they have one more coordinate than the matrix has columns.
struct Normals {
  static constexpr Index kExtra = std::numeric_limits<Index>::min();
  static Index axis(Index column) { return -1 - column; }

  /// All rows of the matrix, as they are.
  explicit Normals(const Matrix& rows) : matrix(&rows), count(rows.rows) {}

  /// The rows in `sources`, as they are.
  Normals(const Matrix& rows, const std::vector<Index>& sources)
      : matrix(&rows), count(static_cast<Index>(sources.size())), source(sources) {}

  Index dimension() const { return matrix->columns + (lifted ? 1 : 0); }

  const Matrix* matrix;
  Index count;
  bool lifted = false;
  Buffer<Index> source;  ///< A row, `axis(j)` or `kExtra`. Empty: normal i is row i.
  Vector factor;         ///< Empty: all ones.
  Vector lift;           ///< The last coordinate, to which `factor` does not apply.
  Vector extra;
};

}  // namespace insphere::kernels
