#pragma once

#include "grid/grid.hpp"
#include "kernels/download.hpp"
#include "kernels/matrix.hpp"

namespace insphere::grid {

using kernels::Vector;

/// A matrix on a grid, in ScaLAPACK's block-cyclic layout. Whatever is done to it is collective over the grid's
/// members. Other ranks go through the same calls, which do nothing there and give zeros. Work on single vectors is
/// never cut short.
class TiledMatrix {
 public:
  TiledMatrix() = default;
  /// Of zeros.
  TiledMatrix(const Grid& grid, Index rows, Index columns);
  /// With this rank's part as it is given.
  TiledMatrix(const Grid& grid, Index rows, Index columns, Vector entries);
  static TiledMatrix identity(const Grid& grid, Index order);
  /// From columns, laid end to end, that every member has.
  static TiledMatrix of(const Grid& grid, Index rows, Index columns, const Values& entries);
  static TiledMatrix of(const Grid& grid, const Values& vector) { return of(grid, length(vector), 1, vector); }

  const Grid& grid() const { return grid_; }
  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  bool empty() const { return rows_ == 0 || columns_ == 0; }

  /// This rank's part, by columns. It has at least one entry, since libraries refuse a null pointer.
  Vector& entries() { return entries_; }
  const Vector& entries() const { return entries_; }
  Index local_rows() const { return grid_.rows().count(rows_); }
  kernels::Tiles tiles() const;

  /// The columns end to end, on every member.
  Values whole() const;
  /// The same on every rank, and in the back end's memory.
  Vector replicated() const;

  /// The lines whose diagonal entry is on this rank.
  Indices diagonal_lines() const;
  /// Their entries, and from those the whole diagonal on every member.
  kernels::Download own_diagonal() const;
  Values diagonal(kernels::Download own) const;
  /// Each diagonal entry becomes `kept` times itself plus its term. Empty terms are zeros.
  void add_to_diagonal(const Values& terms, double kept = 1);

  /// Multiplies each entry by the factors of its row and its column. Empty factors are all ones.
  void scale(const Values& of_rows, const Values& of_columns);
  void clear_upper();

  /// this += factor * a * b, or with `transposed` factor * a' * b.
  void add_product(double factor, const TiledMatrix& a, bool transposed, const TiledMatrix& b);
  /// The lower triangle of this += a * a', or with `transposed` a' * a.
  void add_gram(const TiledMatrix& a, bool transposed = false);
  /// Multiplies this by the inverse of a triangle of t.
  void solve(const TiledMatrix& t, kernels::Inverse inverse);

 private:
  kernels::Buffer<Index> diagonal_places(const Indices& lines) const;
  bool is_idle() const { return !grid_.is_member() || empty(); }

  Grid grid_;
  Index rows_ = 0;
  Index columns_ = 0;
  Vector entries_;
};

/// a * b, or with `transposed` a' * b.
TiledMatrix product(const TiledMatrix& a, const TiledMatrix& b, bool transposed = false);

}  // namespace insphere::grid
