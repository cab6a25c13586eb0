// Dense algebra on device pointers: BLAS and LAPACK on a CPU, cuBLAS and cuSOLVER on a GPU.
// Matrices are column-major and packed, and a symmetric or triangular one lives in its lower triangle.
#pragma once

#include "insphere/problem.hpp"

namespace insphere::kernels::detail {

/// Takes what memory the libraries want for themselves, so that it is gone before a problem is admitted.
void start_libraries();

/// Rows in a panel that is handed to BLAS: deep enough for full speed, small enough to stay in cache on a CPU.
Index panel_rows(Index width);

/// c (m x n) = a * b, where b is k x n, and a is m x k or with `transpose_a` its transpose.
void gemm(bool transpose_a, Index m, Index n, Index k, const double* a, const double* b, double* c);

/// c (n x n) += a * a', where a is n x k.
void syrk(Index n, Index k, const double* a, double* c);

/// Replaces a by its Cholesky factor. False if a is not positive definite.
bool potrf(Index n, double* a);

/// Replaces b (n x count) by inverse(l) * b, or with `transpose` by inverse(l') * b.
void trsm(bool transpose, Index n, Index count, const double* l, double* b);

}  // namespace insphere::kernels::detail
