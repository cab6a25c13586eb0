#include "centering/least_sphere.hpp"

#include "kernels/alarm.hpp"
#include "kernels/host_algebra.hpp"

namespace insphere::centering {
namespace {

Values combination(const WeightedPoints& sphere, const Values& weights) {
  const Index n = sphere.dimension;
  Values sum(n);
  for (Index k = 0; k < length(weights); ++k) {
    if (weights[k] != 0) kernels::add_on_host(n, weights[k], &sphere.points[k * n], sum.data());
  }
  return sum;
}

Values products(const WeightedPoints& sphere, const Values& vector) {
  Values found(sphere.weights.size());
  kernels::multiply_on_host(sphere.points, sphere.dimension, vector.data(), found.data());
  return found;
}

class Search {
 public:
  explicit Search(WeightedPoints& sphere)
      : sphere_(sphere),
        nearness_(plus(products(sphere, sphere.centre()), 1, sphere.depths)),
        direction_(sphere.weights.size()),
        curving_(sphere.weights.size()) {
    for (Index k = 0; k < length(sphere.weights); ++k) {
      if (sphere.weights[k] > 0) support_.push_back(k);
    }
  }

  // Lets points join, if it is time to. False once the sphere is found.
  bool choose_support(double tolerance) {
    const double level = mean_over_support(nearness_);
    const Values inside = levelled(nearness_);
    Values outside(nearness_.size());
    for (Index k = 0; k < length(outside); ++k) outside[k] = std::max(level - nearness_[k], 0.0);
    for (const Index k : support_) outside[k] = 0;
    const double farthest = max_abs(outside);
    if (!(std::max(farthest, max_abs(inside)) > tolerance)) return false;
    if (dot(outside, outside) <= dot(inside, inside)) return true;
    for (Index k = 0; k < length(outside); ++k) {
      if (outside[k] > farthest / 2) support_.push_back(k);
    }
    return true;
  }

  // Hestenes and Stiefel's direction. It is not begun afresh when the support changes, which that does every few steps.
  void step() {
    const Values gradient = levelled(nearness_);
    const double carry = curvature_ > 0 ? std::max(0.0, dot(gradient, curving_) / curvature_) : 0;
    direction_ = levelled(plus(times(carry, std::move(direction_)), -1, gradient));
    if (!(dot(direction_, gradient) < 0)) direction_ = times(-1, gradient);
    const Values move = combination(sphere_, direction_);
    curving_ = products(sphere_, move);
    curvature_ = dot(move, move);

    Values& weights = sphere_.weights;
    double size = curvature_ > 0 ? -dot(direction_, gradient) / curvature_ : kInfinity;
    auto leaving = support_.end();
    for (auto k = support_.begin(); k != support_.end(); ++k) {
      if (direction_[*k] < 0 && weights[*k] <= -size * direction_[*k])
        size = weights[*k] / -direction_[*k], leaving = k;
    }
    if (size == kInfinity) return;
    for (const Index k : support_) weights[k] = std::max(0.0, weights[k] + size * direction_[k]);
    add(nearness_, size, curving_);
    if (leaving == support_.end()) return;
    weights[*leaving] = 0;
    support_.erase(leaving);
  }

 private:
  double mean_over_support(const Values& values) const {
    double sum = 0;
    for (const Index k : support_) sum += values[k];
    return sum / static_cast<double>(support_.size());
  }

  // The part that lies on the support and keeps the sum of the weights.
  Values levelled(const Values& values) const {
    const double level = mean_over_support(values);
    Values part(values.size());
    for (const Index k : support_) part[k] = values[k] - level;
    return part;
  }

  WeightedPoints& sphere_;
  Indices support_;
  Values nearness_;  // The gradient: a constant, less half of each point's squared distance from the centre.
  Values direction_;
  Values curving_;  // How the gradient changes along it.
  double curvature_ = 0;
};

}  // namespace

Values WeightedPoints::centre() const { return combination(*this, weights); }

Index find_least_sphere(WeightedPoints& sphere, double tolerance, Index most_steps) {
  Search search(sphere);
  Index steps = 0;
  for (; steps < most_steps && search.choose_support(tolerance); ++steps) {
    kernels::Alarm::heed();
    search.step();
  }
  return steps;
}

}  // namespace insphere::centering
