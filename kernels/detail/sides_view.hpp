#pragma once

#include <cstring>

#include "kernels/detail/launch.hpp"
#include "kernels/row_checks.hpp"

namespace insphere::kernels::detail {

/// condition ? a : b, with no branch. Which side of its bound a soft row lies on is a coin toss to a CPU.
KOKKOS_INLINE_FUNCTION double either(bool condition, double a, double b) {
  std::uint64_t bits_a = 0;
  std::uint64_t bits_b = 0;
  memcpy(&bits_a, &a, sizeof a);
  memcpy(&bits_b, &b, sizeof b);
  bits_b ^= (bits_a ^ bits_b) & (std::uint64_t{0} - static_cast<std::uint64_t>(condition));
  memcpy(&b, &bits_b, sizeof b);
  return b;
}

/// `RowSides` as plain pointers, for use inside a kernel.
struct SidesView {
  explicit SidesView(const RowSides& sides)
      : lowers(data(sides.lower)),
        uppers(data(sides.upper)),
        lower_penalties(data(sides.lower_penalty)),
        upper_penalties(data(sides.upper_penalty)) {}

  KOKKOS_INLINE_FUNCTION double lower(Index i) const {
    return lowers != nullptr ? as_lower_bound(lowers[i]) : -kInfinity;
  }
  KOKKOS_INLINE_FUNCTION double upper(Index i) const {
    return uppers != nullptr ? as_upper_bound(uppers[i]) : +kInfinity;
  }
  KOKKOS_INLINE_FUNCTION double lower_penalty(Index i) const {
    return lower_penalties != nullptr ? lower_penalties[i] : +kInfinity;
  }
  KOKKOS_INLINE_FUNCTION double upper_penalty(Index i) const {
    return upper_penalties != nullptr ? upper_penalties[i] : +kInfinity;
  }

  const double* lowers;
  const double* uppers;
  const double* lower_penalties;
  const double* upper_penalties;
};

}  // namespace insphere::kernels::detail
