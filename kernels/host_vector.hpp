// Arithmetic on short vectors that live on the host.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernels/numbers.hpp"

namespace insphere {

using Values = std::vector<double>;
using Indices = std::vector<Index>;

template <class Container>
Index length(const Container& items) {
  return static_cast<Index>(items.size());
}

/// Four sums at once, so that the additions do not wait for each other.
inline double dot(const double* a, const double* b, Index count) {
  std::array<double, 4> sums{};
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    for (Index lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  for (; i < count; ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline double dot(const Values& a, const double* b) { return dot(a.data(), b, length(a)); }
inline double dot(const Values& a, const Values& b) { return dot(a, b.data()); }
inline double norm(const Values& a) { return std::sqrt(dot(a, a)); }

inline double max_abs(const Values& a) {
  double largest = 0;
  for (const double value : a) largest = std::max(largest, std::abs(value));
  return largest;
}

inline bool all_finite(const Values& a) {
  return std::all_of(a.begin(), a.end(), [](double value) { return std::isfinite(value); });
}

/// a += factor * b
inline void add(Values& a, double factor, const Values& b) {
  for (Index i = 0; i < length(a); ++i) a[i] += factor * b[i];
}

/// a + factor * b
inline Values plus(Values a, double factor, const Values& b) {
  add(a, factor, b);
  return a;
}

inline Values times(double factor, Values a) {
  for (double& value : a) value *= factor;
  return a;
}

/// `a` at length 1, or unchanged if it is zero.
inline Values unit(const Values& a) {
  const double size = norm(a);
  return size > 0 ? times(1 / size, a) : a;
}

inline void append(Values& a, const Values& b) { a.insert(a.end(), b.begin(), b.end()); }
inline Values slice(const Values& a, Index first, Index count) {
  return {a.begin() + first, a.begin() + first + count};
}

/// Zero if there are none.
inline Values mean(const std::vector<Values>& vectors, Index dimension) {
  Values sum(dimension);
  for (const Values& vector : vectors) add(sum, 1 / static_cast<double>(vectors.size()), vector);
  return sum;
}

template <class Item>
std::vector<Item> pick(const std::vector<Item>& items, const Indices& positions) {
  std::vector<Item> picked;
  picked.reserve(positions.size());
  for (const Index position : positions) picked.push_back(items[position]);
  return picked;
}

inline Indices sequence(Index count) {
  Indices all(count);
  std::iota(all.begin(), all.end(), Index{0});
  return all;
}

/// The union of two sorted lists.
inline Indices merged(const Indices& a, const Indices& b) {
  Indices both;
  both.reserve(a.size() + b.size());
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

}  // namespace insphere
