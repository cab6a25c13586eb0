#include "centering/updated_qr.hpp"

#include "kernels/host_algebra.hpp"

namespace insphere::centering {
namespace {

constexpr double kDependence = 1e-10;

// A sweep that cancels more than this leaves too much rounding behind, and is repeated.
constexpr double kCancellation = 0.02;

}  // namespace

// Gram and Schmidt. Returns what was taken out.
Values UpdatedQr::orthogonalize(Values& vector) const {
  Values taken(size());
  if (!spare_.empty()) {
    taken = products_with(vector);
    vector = times(dot(spare_, vector), spare_);
    return taken;
  }
  for (int sweep = 0; sweep < 2; ++sweep) {
    const double before = norm(vector);
    for (Index k = 0; k < size(); ++k) {
      const double share = kernels::dot_on_host(length(vector), q_[k].data(), vector.data());
      kernels::add_on_host(length(vector), -share, q_[k].data(), vector.data());
      taken[k] += share;
    }
    if (norm(vector) > kCancellation * before) break;
  }
  return taken;
}

bool UpdatedQr::add(const Values& vector) {
  if (size() == length(vector)) return false;
  Values rest = vector;
  Values column = orthogonalize(rest);
  if (!(norm(rest) > kDependence * norm(vector))) return false;
  column.push_back(norm(rest));
  q_.push_back(unit(rest));
  spare_.clear();
  r_.push_back(std::move(column));
  return true;
}

// The later columns of R then reach one below the diagonal, which Givens rotations clear.
void UpdatedQr::remove(Index place) {
  r_.erase(r_.begin() + place);
  for (Index k = place; k < length(r_); ++k) {
    const double size = std::sqrt(r_[k][k] * r_[k][k] + r_[k][k + 1] * r_[k][k + 1]);
    const double cosine = r_[k][k] / size;
    const double sine = r_[k][k + 1] / size;
    const auto rotate = [cosine, sine](double& a, double& b) {
      const double first = a;
      a = cosine * first + sine * b;
      b = cosine * b - sine * first;
    };
    for (Index column = k; column < length(r_); ++column) rotate(r_[column][k], r_[column][k + 1]);
    for (Index j = 0; j < length(q_[k]); ++j) rotate(q_[k][j], q_[k + 1][j]);
    r_[k].pop_back();
  }
  spare_ = size() == length(q_.back()) ? std::move(q_.back()) : Values();
  q_.pop_back();
}

Values UpdatedQr::residual(const Values& vector) const {
  if (!spare_.empty()) return times(dot(spare_, vector), spare_);
  Values rest = vector;
  orthogonalize(rest);
  return rest;
}

Values UpdatedQr::products_with(const Values& vector) const {
  Values products(size());
  for (Index k = 0; k < size(); ++k) products[k] = kernels::dot_on_host(length(vector), q_[k].data(), vector.data());
  return products;
}

Values UpdatedQr::coefficients(const Values& vector) const { return back_substitute(products_with(vector)); }

Values UpdatedQr::coefficients_of_last_axis() const {
  Values weights(size());
  for (Index k = 0; k < size(); ++k) weights[k] = q_[k].back();
  return back_substitute(std::move(weights));
}

Values UpdatedQr::back_substitute(Values weights) const {
  for (Index k = size() - 1; k >= 0; --k) {
    const double weight = weights[k] /= r_[k][k];
    kernels::add_on_host(k, -weight, r_[k].data(), weights.data());
  }
  return weights;
}

Values UpdatedQr::shortest_solution(Values products) const {
  Values x(q_.front().size());
  for (Index k = 0; k < size(); ++k) {
    products[k] = (products[k] - kernels::dot_on_host(k, r_[k].data(), products.data())) / r_[k][k];
    kernels::add_on_host(length(x), products[k], q_[k].data(), x.data());
  }
  return x;
}

}  // namespace insphere::centering
