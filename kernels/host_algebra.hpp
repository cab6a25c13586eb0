// Small dense matrices on the host, stored row by row. Any thread may call these. Inverses and QR heed its alarm.
#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// Replaces a square matrix on the host by its inverse. False if it is singular.
bool invert(Values& matrix, Index order);

/// The length that a vector adds to the span of those before it, as a share of the longest vector's and of its own.
struct Pivot {
  double of_longest;
  double of_own;
};

/// Both take the Gram matrix of some vectors, and choose among those by Cholesky's method with pivoting. A vector is
/// left out if what it adds is shorter than `reach` times the longest one.
std::vector<Pivot> pivots_of_gram(Values gram, Index order, double reach);
/// Rows of `order` weights, at most `most` of them, that combine the vectors into orthonormal ones.
Values orthonormalising_map(Values gram, Index order, double reach, Index most);

/// The sorted places of a largest independent set of vectors, which are laid end to end and about 1 long, by QR with
/// pivoting. One closer than `dependence` to the span of those chosen before it is left out.
Indices independent_vectors(Values vectors, Index count, double dependence);

/// Replaces a square matrix by its right singular vectors, and returns its singular values, the largest first. None if
/// that failed.
Values singular_vectors(Values& matrix, Index order);

/// out = matrix * x
void multiply_on_host(const Values& matrix, Index columns, const double* x, double* out);

/// matrix -= left * right'
void subtract_outer_product(Values& matrix, const Values& left, const Values& right);

/// a . b, and y += factor * x, with the widest instructions that the CPU has.
double dot_on_host(Index count, const double* a, const double* b);
void add_on_host(Index count, double factor, const double* x, double* y);

}  // namespace insphere::kernels
