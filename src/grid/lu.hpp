#pragma once

#include "grid/tiled_matrix.hpp"

namespace insphere::grid {

/// The LU factors of a square part B of a matrix: all of its rows, and as many columns, which pivoting chooses.
class Lu {
 public:
  Lu() = default;
  /// It takes the matrix's transpose, as `deal` makes it. There are no more rows than columns, and `lengths` has the
  /// rows'. Collective over all ranks, which all get the next two lists.
  Lu(TiledMatrix transpose, const Values& lengths);

  /// The sorted rows that are clear of the span of those before them.
  const Indices& independent_rows() const { return independent_rows_; }

  /// Those of B, in its order.
  const Indices& columns() const { return columns_; }

  const Grid& grid() const { return factors_.grid(); }

  /// Replaces b by inverse(B) b, or with `transpose` by inverse(B') b.
  void solve(bool transpose, TiledMatrix& b) const;
  /// Replaces b by b inverse(B').
  void solve_rows(TiledMatrix& b) const;

 private:
  TiledMatrix factors_;
  Indices independent_rows_;
  Indices columns_;
};

}  // namespace insphere::grid
