#include "kernels/host_algebra.hpp"

#include <cblas.h>
#include <lapack.h>

namespace insphere::kernels {

void multiply_on_host(const Values& matrix, Index columns, const double* x, double* out) {
  if (matrix.empty()) return;
  const auto n = static_cast<int>(columns);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, static_cast<int>(length(matrix) / columns), n, 1, matrix.data(), n, x, 1, 0,
              out, 1);
}

void subtract_outer_product(Values& matrix, const Values& left, const Values& right) {
  const auto n = static_cast<int>(right.size());
  cblas_dger(CblasRowMajor, static_cast<int>(left.size()), n, -1, left.data(), 1, right.data(), 1, matrix.data(), n);
}

bool invert(Values& matrix, Index order) {
  if (order == 0) return true;
  const auto n = static_cast<lapack_int>(order);
  std::vector<lapack_int> pivots(order);
  Values work(64 * order);
  const lapack_int work_size = 64 * n;
  lapack_int status = 0;
  LAPACK_dgetrf(&n, &n, matrix.data(), &n, pivots.data(), &status);
  if (status == 0) LAPACK_dgetri(&n, matrix.data(), &n, pivots.data(), work.data(), &work_size, &status);
  return status == 0 && all_finite(matrix);
}

double dot_on_host(Index count, const double* a, const double* b) {
  return cblas_ddot(static_cast<int>(count), a, 1, b, 1);
}

void add_on_host(Index count, double factor, const double* x, double* y) {
  cblas_daxpy(static_cast<int>(count), factor, x, 1, y, 1);
}

}  // namespace insphere::kernels
