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

}  // namespace insphere::kernels
