#include <cblas.h>
#include <lapack.h>

#include <algorithm>

#include "kernels/detail/blas.hpp"

namespace insphere::kernels::detail {
namespace {

// Every size here is a column count or a panel height, far below 2^31.
int narrow(Index size) { return static_cast<int>(size); }
CBLAS_TRANSPOSE operation(bool transpose) { return transpose ? CblasTrans : CblasNoTrans; }

// By halves, so that nearly all the work is in level-3 calls. OpenBLAS's own dpotrf gains little from threads below
// an order of about a thousand.
bool factor_block(int n, double* a, int stride) {
  if (n <= 64) {
    int status = 0;
    LAPACK_dpotrf("L", &n, a, &stride, &status);
    return status == 0;
  }
  const int half = (n / 2 + 15) / 16 * 16;
  double* below = a + half;
  double* corner = below + Index{half} * stride;
  if (!factor_block(half, a, stride)) return false;
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, n - half, half, 1, a, stride, below,
              stride);
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n - half, half, -1, below, stride, 1, corner, stride);
  return factor_block(n - half, corner, stride);
}

}  // namespace

void start_libraries() {}

Index panel_rows(Index width) { return std::max<Index>(384, (Index{1} << 15U) / width); }

void gemm(bool transpose_a, bool transpose_b, Index m, Index n, Index k, double factor, const double* a,
          const double* b, double kept, double* c, Index stride) {
  const int height = narrow(transpose_a ? k : m);
  const int apart = stride > 0 ? narrow(stride) : height;
  if (n == 1) {
    cblas_dgemv(CblasColMajor, operation(transpose_a), height, narrow(transpose_a ? m : k), factor, a, apart, b, 1,
                kept, c, 1);
  } else {
    cblas_dgemm(CblasColMajor, operation(transpose_a), operation(transpose_b), narrow(m), narrow(n), narrow(k), factor,
                a, apart, b, narrow(transpose_b ? n : k), kept, c, narrow(m));
  }
}

void syrk(bool transpose, Index n, Index k, const double* a, double* c) {
  cblas_dsyrk(CblasColMajor, CblasLower, operation(transpose), narrow(n), narrow(k), 1.0, a, narrow(transpose ? k : n),
              1.0, c, narrow(n));
}

bool potrf(Index n, double* a) { return factor_block(narrow(n), a, narrow(n)); }

Indices getrf(Index m, Index n, double* a) {
  const int rows = narrow(m);
  const int columns = narrow(n);
  std::vector<int> exchanges(n);
  int status = 0;
  LAPACK_dgetrf(&rows, &columns, a, &rows, exchanges.data(), &status);
  return {exchanges.begin(), exchanges.end()};
}

void trsm(Inverse inverse, Index m, Index n, const double* t, Index stride, double* b) {
  const CBLAS_UPLO half = inverse.triangle == Triangle::upper ? CblasUpper : CblasLower;
  const CBLAS_DIAG diagonal = inverse.triangle == Triangle::unit_lower ? CblasUnit : CblasNonUnit;
  if (n == 1 && !inverse.from_right) {
    cblas_dtrsv(CblasColMajor, half, operation(inverse.transposed), diagonal, narrow(m), t, narrow(stride), b, 1);
  } else {
    cblas_dtrsm(CblasColMajor, inverse.from_right ? CblasRight : CblasLeft, half, operation(inverse.transposed),
                diagonal, narrow(m), narrow(n), 1.0, t, narrow(stride), b, narrow(m));
  }
}

}  // namespace insphere::kernels::detail
