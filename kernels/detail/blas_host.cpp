#include <cblas.h>

#include <algorithm>

#include "kernels/detail/blas.hpp"

namespace insphere::kernels::detail {
namespace {

// Every size here is a column count or a panel height, far below 2^31.
int narrow(Index size) { return static_cast<int>(size); }
CBLAS_TRANSPOSE operation(bool transpose) { return transpose ? CblasTrans : CblasNoTrans; }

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

}  // namespace insphere::kernels::detail

namespace insphere::kernels {

TileLibrary& local_library() { return host_library(); }

}  // namespace insphere::kernels
