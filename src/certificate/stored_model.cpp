#include "certificate/stored_model.hpp"

namespace insphere {

using kernels::Vector;

Values StoredModel::product_with(const Values& x, bool absolute) {
  ++passes_;
  if (sparse_ != nullptr) return sparse_->multiply(x, absolute);
  Vector both;
  pass([&] { columns_.combine_with_terms(Vector::borrow(x.data(), length(x)), both); });
  comm().sum(both);
  return slice(both.to_host(), absolute ? rows() : 0, rows());
}

const Vector& StoredModel::multiply(const Values& x) {
  if (comm().any(x != x_)) {
    product_.assign(product_with(x, false));
    x_ = x;
  }
  return product_;
}

Vector StoredModel::row_terms(const Values& x, const Vector& /*wanted*/) { return Vector(product_with(x, true)); }

Combination StoredModel::combine(const Vector& y, Index /*used*/) {
  Values multipliers = y.to_host();
  if (multipliers == y_ && !combination_.sum.empty()) return combination_;
  y_ = std::move(multipliers);
  ++passes_;
  combination_ = {};
  if (sparse_ != nullptr) {
    combination_.sum = sparse_->combine(y_, &combination_.terms);
    return combination_;
  }
  Vector sums;
  Vector terms;
  pass([&] { columns_.multiply_with_terms(y, {}, sums, terms); });
  return combination_ = {sums.to_host(), terms.to_host()};
}

}  // namespace insphere
