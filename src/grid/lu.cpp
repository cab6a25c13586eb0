#include "grid/lu.hpp"

namespace insphere::grid {

using kernels::Triangle;

// The library's exchanges of rows choose our columns, and L U = B'.
Lu::Lu(TiledMatrix transpose, const Values& lengths)
    : factors_(std::move(transpose)), columns_(sequence(factors_.rows())) {
  constexpr double kLeastPivot = 1e-7;
  const Index order = factors_.columns();
  Values exchanges(order);
  grid().run(static_cast<double>(factors_.rows()) * std::pow(order, 2), [&] {
    if (order == 0) return;
    const Indices mine = grid().library().lu(factors_.tiles());
    for (const Index k : factors_.diagonal_lines()) exchanges[k] = static_cast<double>(mine[grid().rows().place(k)]);
  });
  grid().sum(exchanges);
  Values found = factors_.diagonal(factors_.own_diagonal());
  append(found, exchanges);
  grid().publish(found);
  for (Index k = 0; k < order; ++k) {
    std::swap(columns_[k], columns_.at(static_cast<Index>(found[order + k]) - 1));
    if (std::abs(found[k]) > kLeastPivot * lengths[k]) independent_rows_.push_back(k);
  }
  columns_.resize(order);
}

void Lu::solve(bool transpose, TiledMatrix& b) const {
  b.solve(factors_, {transpose ? Triangle::unit_lower : Triangle::upper, !transpose});
  b.solve(factors_, {transpose ? Triangle::upper : Triangle::unit_lower, !transpose});
}

void Lu::solve_rows(TiledMatrix& b) const {
  b.solve(factors_, {Triangle::upper, false, true});
  b.solve(factors_, {Triangle::unit_lower, false, true});
}

}  // namespace insphere::grid
