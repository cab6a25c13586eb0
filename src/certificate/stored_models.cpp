#include "certificate/stored_models.hpp"

namespace insphere {

using kernels::Vector;

const Vector& StoredModel::multiply(const Values& x) {
  if (comm().any(x != x_)) {
    product_.assign(product_with(x));
    x_ = x;
    ++passes_;
  }
  return product_;
}

Combination StoredModel::combine(const Vector& y, Index /*used*/) {
  Values multipliers = y.to_host();
  if (multipliers != y_ || combination_.sum.empty()) {
    combination_ = combination_of(multipliers);
    y_ = std::move(multipliers);
    ++passes_;
  }
  return combination_;
}

Vector SparseModel::row_terms(const Values& x, const Vector& /*wanted*/) {
  ++passes_;
  return Vector(a_.multiply(x, true));
}

Combination SparseModel::combination_of(const Values& y) {
  Combination found;
  found.sum = a_.combine(y, &found.terms);
  return found;
}

Values WideModel::sums_with(const Values& x) {
  Vector both;
  columns_.combine_with_terms(Vector::borrow(x.data(), length(x)), both);
  comm().sum(both);
  return both.to_host();
}

Vector WideModel::row_terms(const Values& x, const Vector& /*wanted*/) {
  ++passes_;
  return Vector(slice(sums_with(x), rows(), rows()));
}

Combination WideModel::combination_of(const Values& y) {
  Vector sums;
  Vector terms;
  columns_.multiply_with_terms(Vector(y), {}, sums, terms);
  return {sums.to_host(), terms.to_host()};
}

}  // namespace insphere
