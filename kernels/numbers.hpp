// Small arithmetic that host code and kernels share.
#pragma once

#include <cstdint>
#include <limits>

#include "insphere/problem.hpp"

#ifdef __CUDACC__
#define INSPHERE_ANYWHERE __host__ __device__ inline
#else
#define INSPHERE_ANYWHERE inline
#endif

namespace insphere {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A bound of this magnitude or more is absent.
inline constexpr double kInfiniteBound = 1e20;

/// The share of a sum's absolute terms that a certificate may put down to rounding.
inline constexpr double kRounding = 1e-13;

INSPHERE_ANYWHERE double as_lower_bound(double bound) { return bound <= -kInfiniteBound ? -kInfinity : bound; }
INSPHERE_ANYWHERE double as_upper_bound(double bound) { return bound >= kInfiniteBound ? +kInfinity : bound; }

/// How badly  sum of terms = constant  fails, past rounding, given the sum of the terms' magnitudes. No unit changes
/// it. Terms that cancel count for only so much beside the constant, or a point could hide a violation by moving far
/// along a line. A constant that is lost in their rounding counts as zero.
INSPHERE_ANYWHERE double relative_residual(double residual, double constant, double terms) {
  constexpr double kMostCancellation = 1e3;
  const double size = constant < 0 ? -constant : constant;
  const double excess = (residual < 0 ? -residual : residual) - kRounding * terms;
  if (excess <= 0 && terms < kInfinity) return 0;
  const bool is_capped = size > kRounding * terms && terms > kMostCancellation * size;
  const double share = excess / (is_capped ? kMostCancellation * size : size + terms);
  return share >= 0 ? share : +kInfinity;
}

/// The SplitMix64 finaliser.
INSPHERE_ANYWHERE std::uint64_t mix(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31U);
}

/// A number in (0, 1) that depends on its arguments alone, so a random choice is the same for any rank count.
INSPHERE_ANYWHERE double uniform(std::uint64_t seed, Index item) {
  const std::uint64_t bits = mix(mix(seed) ^ static_cast<std::uint64_t>(item));
  return (static_cast<double>(static_cast<Index>(bits >> 12U)) + 0.5) * 0x1p-52;
}

}  // namespace insphere
