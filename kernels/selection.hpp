// The local halves of choosing the rows with the smallest keys, without sorting and without copying keys to the host.
#pragma once

#include <cstdint>

#include "kernels/buffer.hpp"

namespace insphere::kernels {

/// Maps doubles to integers of the same order, so that equal bins of integers span every magnitude.
std::uint64_t to_ordinal(double key);
double from_ordinal(std::uint64_t ordinal);

inline constexpr Index kBins = 1024;

/// counts[b] = keys whose ordinal lies in first + [b, b + 1) * 2^shift.
std::vector<Index> histogram(const Vector& keys, std::uint64_t first, unsigned shift);

/// Keys below `sure` are taken. Those from there to below `maybe` are taken with probability `chance`.
struct Cutoff {
  double sure = 0;
  double maybe = 0;
  double chance = 0;
  std::uint64_t seed = 0;
};

/// The sorted places that the cutoff takes. Chance hashes ids[i], or first_id + i if `ids` is empty.
std::vector<Index> select(const Vector& keys, const Cutoff& cutoff, const Buffer<Index>& ids, Index first_id = 0);

Index count_below(const Vector& keys, double limit);
Index count_nonzero(const Vector& values);

}  // namespace insphere::kernels
