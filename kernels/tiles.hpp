// One rank's part of a matrix that is dealt out in square tiles, and the algebra that libraries do on such matrices.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// The sizes are those of the whole matrix. This rank's entries lie by columns in the back end's memory.
struct Tiles {
  Index rows;
  Index columns;
  Index tile;
  Index stride;
  double* entries;  ///< Never null.
};

enum class Triangle { lower, unit_lower, upper };

/// Which triangle of a matrix is inverted, and how the inverse is applied.
struct Inverse {
  Triangle triangle = Triangle::lower;
  bool transposed = false;
  bool from_right = false;
};

/// Dense algebra on a grid of ranks. Every member is collective over the grid, and no matrix is empty.
class TileLibrary {
 public:
  TileLibrary() = default;
  virtual ~TileLibrary() = default;
  TileLibrary(const TileLibrary&) = delete;
  TileLibrary& operator=(const TileLibrary&) = delete;

  /// c += factor * a * b, or with `transposed` factor * a' * b.
  virtual void add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) = 0;

  /// The lower triangle of c += a * a', or with `transposed` a' * a.
  virtual void add_gram(const Tiles& a, bool transposed, const Tiles& c) = 0;

  /// Multiplies b by the inverse of a triangle of t. The triangle is as large as t is wide.
  virtual void solve(const Tiles& t, Inverse inverse, const Tiles& b) = 0;

  /// Replaces the lower triangle by its Cholesky factor. If the matrix is not positive definite, false on some rank.
  virtual bool cholesky(const Tiles& a) = 0;

  /// Replaces a, which is not wide, by its LU factors. For each local row that has a diagonal entry here, the result
  /// has the row that it was exchanged with, counted from 1.
  virtual Indices lu(const Tiles& a) = 0;
};

/// For a grid of one rank: BLAS and LAPACK, or cuBLAS and cuSOLVER.
TileLibrary& local_library();
/// The first of those in every build, for entries on the host. It heeds the thread's alarm.
TileLibrary& host_library();

/// Multiplies each entry of a local part by the factors of its row and of its column.
void scale_entries(Vector& entries, const Vector& of_rows, const Vector& of_columns);

/// Zeroes the entries above the diagonal, given the whole matrix's numbers for the local rows and columns.
void clear_upper(Vector& entries, const Buffer<Index>& rows, const Buffer<Index>& columns);

/// Tiles of a matrix, by three numbers each: the place of the first entry, the rows and the columns. Packed, each takes
/// tile x tile entries, and what it does not fill is zero.
struct TileList {
  Buffer<Index> table;
  Index tile;
  Index stride;  ///< Of the matrix.
};

void pack_tiles(const Vector& matrix, const TileList& list, Vector& packed);
void add_packed_tiles(const Vector& packed, const TileList& list, Vector& matrix);

}  // namespace insphere::kernels
