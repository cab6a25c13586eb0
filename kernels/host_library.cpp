#include <cblas.h>
#include <lapack.h>

#include "kernels/alarm.hpp"
#include "kernels/piecemeal.hpp"
#include "kernels/runtime.hpp"

namespace insphere::kernels {
namespace {

CBLAS_TRANSPOSE operation(bool transpose) { return transpose ? CblasTrans : CblasNoTrans; }

// A part as BLAS takes it. Every size is a column count or a panel height, far below 2^31.
struct Plain {
  explicit Plain(const PiecemealLibrary::Part& part)
      : rows(static_cast<int>(part.rows)),
        columns(static_cast<int>(part.columns)),
        stride(static_cast<int>(part.whole.stride)),
        entries(part.whole.entries + part.column * part.whole.stride + part.row) {}

  int rows;
  int columns;
  int stride;
  double* entries;
};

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

class HostLibrary final : public PiecemealLibrary {
  double piece() const override { return piece_work() * thread_count(); }
  void pause() override { Alarm::heed(); }
  Index grain(const Tiles& /*matrix*/) const override { return 16; }

  void gemm(double factor, const Operand& a, const Operand& b, const Part& c) override {
    const Plain left(a.part);
    const Plain right(b.part);
    const Plain out(c);
    if (c.columns == 1) {
      cblas_dgemv(CblasColMajor, operation(a.transposed), left.rows, left.columns, factor, left.entries, left.stride,
                  right.entries, b.transposed ? right.stride : 1, 1, out.entries, 1);
    } else {
      cblas_dgemm(CblasColMajor, operation(a.transposed), operation(b.transposed), out.rows, out.columns,
                  a.transposed ? left.rows : left.columns, factor, left.entries, left.stride, right.entries,
                  right.stride, 1, out.entries, out.stride);
    }
  }

  void syrk(double factor, const Operand& a, const Part& c) override {
    const Plain in(a.part);
    const Plain out(c);
    cblas_dsyrk(CblasColMajor, CblasLower, operation(a.transposed), out.rows, a.transposed ? in.rows : in.columns,
                factor, in.entries, in.stride, 1, out.entries, out.stride);
  }

  void trsm(const Part& t, Inverse inverse, const Part& b) override {
    const Plain factor(t);
    const Plain out(b);
    const CBLAS_UPLO half = inverse.triangle == Triangle::upper ? CblasUpper : CblasLower;
    const CBLAS_DIAG diagonal = inverse.triangle == Triangle::unit_lower ? CblasUnit : CblasNonUnit;
    if (b.columns == 1 && !inverse.from_right) {
      cblas_dtrsv(CblasColMajor, half, operation(inverse.transposed), diagonal, out.rows, factor.entries, factor.stride,
                  out.entries, 1);
    } else {
      cblas_dtrsm(CblasColMajor, inverse.from_right ? CblasRight : CblasLeft, half, operation(inverse.transposed),
                  diagonal, out.rows, out.columns, 1, factor.entries, factor.stride, out.entries, out.stride);
    }
  }

  bool potrf(const Part& a) override {
    const Plain matrix(a);
    return factor_block(matrix.rows, matrix.entries, matrix.stride);
  }

  void getrf(const Part& a, Exchanges& exchanges) override {
    const Plain matrix(a);
    int status = 0;
    LAPACK_dgetrf(&matrix.rows, &matrix.columns, matrix.entries, &matrix.stride, &exchanges[a.row], &status);
    for (Index i = a.row; i < a.row + a.columns; ++i) exchanges[i] += static_cast<int>(a.row);
  }

  void laswp(const Part& a, Index count, const Exchanges& exchanges) override {
    const Plain matrix(a);
    const auto [first, last, step] = std::array{static_cast<int>(a.row + 1), static_cast<int>(a.row + count), 1};
    LAPACK_dlaswp(&matrix.columns, matrix.entries - a.row, &matrix.stride, &first, &last, exchanges.data(), &step);
  }
};

}  // namespace

TileLibrary& host_library() {
  static HostLibrary library;
  return library;
}

}  // namespace insphere::kernels
