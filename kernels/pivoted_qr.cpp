#include "kernels/pivoted_qr.hpp"

#include <cblas.h>
#include <lapack.h>

#include "kernels/errors.hpp"

namespace insphere::kernels {
namespace {

lapack_int narrow(Index size) { return static_cast<lapack_int>(size); }

void check(lapack_int status, const char* call) {
  if (status != 0) throw system_error("{} failed with status {}", call, status);
}

}  // namespace

PivotedQr::PivotedQr(Values vectors, Index count, Index dimension, double dependence)
    : count_(count), dimension_(dimension), factors_(std::move(vectors)), order_(sequence(count)) {
  const Index most = std::min(count, dimension);
  if (most == 0) return;
  reflectors_.resize(most);
  std::vector<lapack_int> pivots(count);
  const lapack_int rows = narrow(dimension);
  const lapack_int columns = narrow(count);
  const lapack_int work_size = 66 * (columns + 1);
  Values work(work_size);
  lapack_int status = 0;
  LAPACK_dgeqp3(&rows, &columns, factors_.data(), &rows, pivots.data(), reflectors_.data(), work.data(), &work_size,
                &status);
  check(status, "dgeqp3");
  for (Index k = 0; k < count; ++k) order_[k] = pivots[k] - 1;
  while (rank_ < most && std::abs(factors_[rank_ * (dimension + 1)]) > dependence) ++rank_;
}

void PivotedQr::apply_q(char transpose, Values& columns) const {
  if (rank_ == 0 || columns.empty()) return;
  const Index count = length(columns) / dimension_;
  // A workspace of one entry a column selects the unblocked code, which is the faster one for a single vector.
  Values work(count == 1 ? 1 : 64 * (count + 128));
  const auto [rows, width, rank, work_size] =
      std::array{narrow(dimension_), narrow(count), narrow(rank_), narrow(length(work))};
  lapack_int status = 0;
  LAPACK_dormqr("L", &transpose, &rows, &width, &rank, factors_.data(), &rows, reflectors_.data(), columns.data(),
                &rows, work.data(), &work_size, &status);
  check(status, "dormqr");
}

void PivotedQr::solve_r(char transpose, Values& values) const {
  if (rank_ == 0) return;
  cblas_dtrsv(CblasColMajor, CblasUpper, transpose == 'T' ? CblasTrans : CblasNoTrans, CblasNonUnit, narrow(rank_),
              factors_.data(), narrow(dimension_), values.data(), 1);
}

Values PivotedQr::shortest_solution(const Values& products) const {
  Values x(dimension_);
  for (Index k = 0; k < rank_; ++k) x[k] = products[order_[k]];
  solve_r('T', x);
  apply_q('N', x);
  return x;
}

Values PivotedQr::nearest_combination(Values target) const {
  apply_q('T', target);
  solve_r('N', target);
  Values weights(count_);
  for (Index k = 0; k < rank_; ++k) weights[order_[k]] = target[k];
  return weights;
}

Values PivotedQr::complement() const {
  Values basis((dimension_ - rank_) * dimension_);
  for (Index k = rank_; k < dimension_; ++k) basis[(k - rank_) * dimension_ + k] = 1;
  apply_q('N', basis);
  return basis;
}

}  // namespace insphere::kernels
