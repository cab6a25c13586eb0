// The passes of kernels/products.hpp and kernels/gram.hpp, for normals whose matrix is sparse. None may be lifted or
// extra. The work is the host's: on a GPU the vectors are copied there and back.
#pragma once

#include "kernels/products.hpp"

namespace insphere::kernels::detail {

void sparse_multiply(const Normals& normals, const Vector& directions, Vector& out);

/// What is summed of each term. With two kinds, the sums lie end to end.
enum class Summed { terms, magnitudes, both, squares };
void sparse_combine(const Normals& normals, const Vector& weights, Summed what, Vector& out);

/// These three take outputs that have their sizes.
void sparse_terms(const Matrix& rows, const Vector& x, const Vector& wanted, Vector& product, Vector& terms);
void sparse_survey(const Normals& rows, const Vector& x, const Vector& column_scale, Survey& out);
void sparse_gather(const Normals& normals, const Vector& weights, Stretch rows, const Buffer<Index>& columns,
                   Stretch part, Vector& out);

/// Adds to the lower triangle of a whole Gram matrix. False, with nothing done, if dense panels would be quicker.
bool sparse_gram(const Normals& normals, Stretch which, const Vector& weights, Vector& sum);

}  // namespace insphere::kernels::detail
