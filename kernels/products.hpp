// Passes over a list of normals. Each reads every row once.
#pragma once

#include "kernels/matrix.hpp"

namespace insphere::kernels {

/// out[k * count + i] = normal i . direction k, for directions laid end to end.
void multiply(const Normals& normals, const Vector& directions, Vector& out);

/// out = sum of weights[i] * normal i, or with `absolute` of their absolute values. Rows of weight zero are not read.
void combine(const Normals& normals, const Vector& weights, Vector& out, bool absolute = false);

/// Both of those sums, end to end.
void combine_with_terms(const Normals& normals, const Vector& weights, Vector& out);

/// For plain rows: terms[i] = |row i| . |x| and product[i] = row i . x. If `wanted` is not empty, rows whose entry in
/// it is zero are not read, and get zeros.
void multiply_with_terms(const Matrix& rows, const Vector& x, const Vector& wanted, Vector& product, Vector& terms);

/// What one pass learns about plain rows.
struct Survey {
  Vector product;
  Vector norm;
  Vector scaled_norm;  ///< With each column times its scale. Empty if there is no scale.
};

void survey(const Normals& rows, const Vector& x, const Vector& column_scale, Survey& out);

/// Writes weights[i] * normal i, for i in [first, first + count), as dense rows. Empty weights are all ones.
void gather_rows(const Normals& normals, const Vector& weights, Index first, Index count, Vector& out);

/// The same of some of their entries: the stretch `part` of the sorted `columns`, or of all if that list is empty.
void gather_entries(const Normals& normals, const Vector& weights, Stretch rows, const Buffer<Index>& columns,
                    Stretch part, Vector& out);

inline constexpr Index kDigestModulus = Index{1} << 40U;

/// A digest of the entries and their places, given the place of the first. Digests of parts add up to that of the
/// whole, modulo `kDigestModulus`.
Index digest(const Vector& entries, Index first_place);

}  // namespace insphere::kernels
