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
          const double* b, double kept, double* c) {
  cblas_dgemm(CblasColMajor, operation(transpose_a), operation(transpose_b), narrow(m), narrow(n), narrow(k), factor, a,
              narrow(transpose_a ? k : m), b, narrow(transpose_b ? n : k), kept, c, narrow(m));
}

void syrk(Index n, Index k, const double* a, double* c) {
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, narrow(n), narrow(k), 1.0, a, narrow(n), 1.0, c, narrow(n));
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

void trsm(Triangle triangle, bool transpose, Index n, Index count, const double* t, Index stride, double* b) {
  const CBLAS_UPLO half = triangle == Triangle::upper ? CblasUpper : CblasLower;
  const CBLAS_DIAG diagonal = triangle == Triangle::unit_lower ? CblasUnit : CblasNonUnit;
  if (count == 1) {
    cblas_dtrsv(CblasColMajor, half, operation(transpose), diagonal, narrow(n), t, narrow(stride), b, 1);
  } else {
    cblas_dtrsm(CblasColMajor, CblasLeft, half, operation(transpose), diagonal, narrow(n), narrow(count), 1.0, t,
                narrow(stride), b, narrow(n));
  }
}

}  // namespace insphere::kernels::detail
