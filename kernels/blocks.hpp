// Products of whole matrices in double precision, and the random sums of rows that show a matrix's row space.
#pragma once

#include "kernels/host_vector.hpp"
#include "kernels/matrix.hpp"

namespace insphere::kernels {

/// Stored by rows. The entries are undefined.
inline Matrix blank_matrix(Index rows, Index columns) { return {rows, columns, Vector(rows * columns)}; }

/// Shares some rows of a matrix that is stored by rows.
inline Matrix rows_of(const Matrix& matrix, Index first, Index count) {
  return {count, matrix.columns, matrix.entries.view(first * matrix.columns, count * matrix.columns)};
}

/// out = factor * left * right + kept * out. The two may be stored either way, and `out` is stored by rows.
void add_product(double factor, const Matrix& left, const Matrix& right, double kept, const Matrix& out);

Matrix product(const Matrix& left, const Matrix& right);

/// Multiplies column j of a matrix that is stored by rows by scale[j].
void scale_columns(const Matrix& matrix, const Vector& scale);

/// Each column of `out` is a weighted sum of the matrix's columns: the first of an equal share of `columns`, and so on.
/// Both are stored by rows. Empty weights are all ones.
void sum_columns(const Matrix& matrix, const Buffer<Index>& columns, const Vector& weights, const Matrix& out);

/// Adds weights[k] times row k / `copies` of the panel to row targets[k] of the sketch, for every k.
void add_to_sketch(const Matrix& panel, Index copies, const Indices& targets, const Values& weights,
                   const Matrix& sketch);

}  // namespace insphere::kernels
