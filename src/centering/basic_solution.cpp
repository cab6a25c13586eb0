#include "centering/basic_solution.hpp"

namespace insphere::centering {

bool BasicSolution::add(Values normal, double rate, double rate_per_beta) {
  constexpr double kDependence = 1e-10;
  Values row = std::move(normal);
  append(row, {rate, rate_per_beta});
  for (Index k = 0; k < length(rows_); ++k) insphere::add(row, -row[basic_[k]], rows_[k]);
  const auto pivot =
      std::max_element(row.begin(), row.begin() + n_, [](double a, double b) { return std::abs(a) < std::abs(b); });
  if (std::abs(*pivot) <= kDependence) return max_abs(row) <= kDependence;
  basic_.push_back(pivot - row.begin());
  row = times(1 / *pivot, row);
  for (Values& other : rows_) insphere::add(other, -other[basic_.back()], row);
  rows_.push_back(std::move(row));
  return true;
}

Values BasicSolution::column(Index side) const {
  Values y(n_);
  for (Index k = 0; k < length(rows_); ++k) y[basic_[k]] = rows_[k][side];
  return y;
}

}  // namespace insphere::centering
