// The CPU's inner loops over normals [begin, end). kernels/products.hpp says what each computes.
#pragma once

#include "kernels/detail/normals_view.hpp"

namespace insphere::kernels::detail {

void host_multiply(const NormalsView& normals, Index begin, Index end, const double* x, Index batch, double* out);

/// Adds to `out`.
void host_combine(const NormalsView& normals, Index begin, Index end, const double* weights, bool absolute,
                  double* out);

/// One row's product with x, and the sum of its terms' magnitudes.
void host_terms(const NormalsView& normals, Index i, const double* x, double& product, double& terms);

void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, double* out);

void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, float* out);

/// As `syrk` in kernels/detail/blas.hpp, in single precision.
void host_syrk(Index n, Index k, const float* a, float* c);

void host_survey(const NormalsView& normals, Index begin, Index end, const double* x, const double* scale,
                 double* product, double* norm, double* scaled_norm);

}  // namespace insphere::kernels::detail
