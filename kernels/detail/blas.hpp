// Dense algebra on device pointers: BLAS and LAPACK on a CPU, cuBLAS and cuSOLVER on a GPU.
// Matrices are column-major and packed, and a symmetric or triangular one lives in its lower triangle.
#pragma once

#include "kernels/tiles.hpp"

namespace insphere::kernels::detail {

/// Takes what memory the libraries want for themselves, so that it is gone before a problem is admitted.
void start_libraries();

/// Rows in a panel that is handed to BLAS: deep enough for full speed, small enough to stay in cache on a CPU.
Index panel_rows(Index width);

/// c (m x n) = factor * a * b + kept * c, where a is m x k and b is k x n. Either may be given as its transpose. A
/// positive `stride` is that of a's columns.
void gemm(bool transpose_a, bool transpose_b, Index m, Index n, Index k, double factor, const double* a,
          const double* b, double kept, double* c, Index stride = 0);

inline void gemm(bool transpose_a, Index m, Index n, Index k, const double* a, const double* b, double* c) {
  gemm(transpose_a, false, m, n, k, 1, a, b, 0, c);
}

/// c (n x n) += a * a', where a is n x k and may be given as its transpose.
void syrk(bool transpose, Index n, Index k, const double* a, double* c);

}  // namespace insphere::kernels::detail
