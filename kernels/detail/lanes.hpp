// The innermost loops over consecutive doubles, for inlining into functions that are INSPHERE_HOT.
#pragma once

#include <cstring>

#include "insphere/problem.hpp"

namespace insphere::kernels::detail {

using Pack = double __attribute__((vector_size(32), aligned(8), may_alias));
inline constexpr Index kLanes = 4;

// Vectors are returned through a struct, whose calling convention does not depend on the instruction set.
struct Loaded {
  Pack lanes;
};

[[gnu::always_inline]] inline Loaded load(const double* values) { return {*reinterpret_cast<const Pack*>(values)}; }
[[gnu::always_inline]] inline double total(const Pack& lanes) { return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]); }

[[gnu::always_inline]] inline double dot_in_lanes(Index count, const double* a, const double* b) {
  Pack even{};
  Pack odd{};
  Index j = 0;
  for (; j + 2 * kLanes <= count; j += 2 * kLanes) {
    even += load(a + j).lanes * load(b + j).lanes;
    odd += load(a + j + kLanes).lanes * load(b + j + kLanes).lanes;
  }
  if (j + kLanes <= count) even += load(a + j).lanes * load(b + j).lanes, j += kLanes;
  double sum = total(even + odd);
  for (; j < count; ++j) sum += a[j] * b[j];
  return sum;
}

/// y += factor * x
[[gnu::always_inline]] inline void add_in_lanes(Index count, double factor, const double* x, double* y) {
  Index j = 0;
  for (; j + kLanes <= count; j += kLanes) {
    const Pack sum = load(y + j).lanes + factor * load(x + j).lanes;
    std::memcpy(y + j, &sum, sizeof sum);
  }
  for (; j < count; ++j) y[j] += factor * x[j];
}

}  // namespace insphere::kernels::detail
