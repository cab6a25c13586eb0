// Small dense matrices on the host, stored row by row. Any thread may call these.
#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// Replaces a square matrix on the host by its inverse. False if it is singular.
bool invert(Values& matrix, Index order);

/// out = matrix * x
void multiply_on_host(const Values& matrix, Index columns, const double* x, double* out);

/// matrix -= left * right'
void subtract_outer_product(Values& matrix, const Values& left, const Values& right);

/// a . b, and y += factor * x, with the widest instructions that the CPU has.
double dot_on_host(Index count, const double* a, const double* b);
void add_on_host(Index count, double factor, const double* x, double* y);

}  // namespace insphere::kernels
