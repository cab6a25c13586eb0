#include "kernels/pivoted_qr.hpp"

#include <lapacke.h>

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
  check(LAPACKE_dgeqp3(LAPACK_COL_MAJOR, narrow(dimension), narrow(count), factors_.data(), narrow(dimension),
                       pivots.data(), reflectors_.data()),
        "dgeqp3");
  for (Index k = 0; k < count; ++k) order_[k] = pivots[k] - 1;
  while (rank_ < most && std::abs(factors_[rank_ * (dimension + 1)]) > dependence) ++rank_;
}

void PivotedQr::apply_q(char transpose, Values& columns) const {
  if (rank_ == 0 || columns.empty()) return;
  const Index count = length(columns) / dimension_;
  // A workspace of one entry a column selects the unblocked code, which is the faster one for a single vector.
  Values work(count == 1 ? 1 : 64 * (count + 128));
  check(LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', transpose, narrow(dimension_), narrow(count), narrow(rank_),
                            factors_.data(), narrow(dimension_), reflectors_.data(), columns.data(), narrow(dimension_),
                            work.data(), narrow(length(work))),
        "dormqr");
}

void PivotedQr::solve_r(char transpose, Values& values) const {
  if (rank_ == 0) return;
  check(LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', transpose, 'N', narrow(rank_), 1, factors_.data(),
                            narrow(dimension_), values.data(), narrow(dimension_)),
        "dtrtrs");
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
