// The vectors of a problem, for code that treats them all alike.
#pragma once

#include <array>

#include "insphere/problem.hpp"
#include "kernels/numbers.hpp"

namespace insphere {

struct Field {
  const char* name;  ///< In Python and in C.
  const double* Changes::*change;
  const double* Problem::*array;
  bool is_of_rows;
  double absent;  ///< What each entry is if the vector is not given.

  Index size_in(const Problem& problem) const { return is_of_rows ? problem.rows : problem.columns; }
};

/// In the order of `Changes`.
inline constexpr std::array<Field, 7> kFields{
    {{"c", &Changes::c, &Problem::c, false, 0},
     {"row_lower", &Changes::row_lower, &Problem::row_lower, true, -kInfinity},
     {"row_upper", &Changes::row_upper, &Problem::row_upper, true, kInfinity},
     {"col_lower", &Changes::col_lower, &Problem::col_lower, false, -kInfinity},
     {"col_upper", &Changes::col_upper, &Problem::col_upper, false, kInfinity},
     {"lower_penalty", &Changes::lower_penalty, &Problem::lower_penalty, true, kInfinity},
     {"upper_penalty", &Changes::upper_penalty, &Problem::upper_penalty, true, kInfinity}}};

}  // namespace insphere
