#include "kernels/lu.hpp"

#include "kernels/detail/blas.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {

// The libraries see the transpose, so their exchanges of rows choose our columns, and L U = B'.
Lu::Lu(Matrix matrix, const Values& lengths) : factors_(std::move(matrix)), columns_(sequence(factors_.columns)) {
  constexpr double kLeastPivot = 1e-7;
  const Index order = factors_.rows;
  if (order > 0) {
    const Indices exchanges = detail::getrf(factors_.columns, order, static_cast<double*>(factors_.entries.address()));
    Vector diagonal;
    gather_strided(factors_.entries, factors_.columns + 1, order, diagonal);
    const Values pivots = diagonal.to_host();
    for (Index k = 0; k < order; ++k) {
      std::swap(columns_[k], columns_[exchanges[k] - 1]);
      if (std::abs(pivots[k]) > kLeastPivot * lengths[k]) independent_rows_.push_back(k);
    }
  }
  columns_.resize(order);
}

void Lu::solve(bool transpose, Vector& vectors) const {
  if (vectors.empty()) return;
  for (const Triangle triangle : transpose ? std::array{Triangle::unit_lower, Triangle::upper}
                                           : std::array{Triangle::upper, Triangle::unit_lower}) {
    detail::trsm({triangle, !transpose}, factors_.rows, vectors.size() / factors_.rows,
                 static_cast<const double*>(factors_.entries.address()), factors_.columns,
                 static_cast<double*>(vectors.address()));
  }
}

}  // namespace insphere::kernels
