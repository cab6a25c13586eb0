// Element-wise work on device vectors.
#pragma once

#include "kernels/buffer.hpp"

namespace insphere::kernels {

void fill(Vector& out, Index size, double value);

/// out = a * x + b * y + constant. `out` may be `x` or `y`.
void axpby(Vector& out, double a, const Vector& x, double b, const Vector& y, double constant = 0);

/// The sum of x * y over the entries of `x`.
double inner_product(const Vector& x, const Vector& y);

/// out += factor * x * y, entry by entry.
void add_products(Vector& out, double factor, const Vector& x, const Vector& y);

/// out = -|x * y|, entry by entry: keys by which the largest products come first.
void minus_products(Vector& out, const Vector& x, const Vector& y);

/// For vectors laid end to end, the root of the sum of their squares, entry by entry. It is kept above zero.
void root_of_squares(const Vector& vectors, Index count, Vector& out);

/// Replaces each value by its square root.
void take_roots(Vector& values);

/// out[places[k]] = values[k]
void scatter(Vector& out, const Buffer<Index>& places, const Vector& values);

/// out[places[k]] = value
void scatter(Vector& out, const Buffer<Index>& places, double value);

/// out[k] = values[places[k]]
void gather(const Vector& values, const Buffer<Index>& places, Vector& out);

/// out[i] = values[first + i * stride]
void gather_strided(const Vector& values, Index stride, Index count, Vector& out, Index first = 0);

}  // namespace insphere::kernels
