#pragma once

#include <limits>
#include <string>
#include <vector>

#include "insphere/problem.hpp"

namespace insphere {

/// Stands for a number that is not known.
inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// The first three come with a certificate that has been checked on the caller's own numbers.
enum class Status { optimal, infeasible, unbounded, time_limit, iteration_limit, interrupted, stalled };

inline bool is_proven(Status status) {
  return status == Status::optimal || status == Status::infeasible || status == Status::unbounded;
}

const char* to_string(Status status);

/// `y` covers this rank's rows. All else is the same on every rank.
struct Result {
  Status status = Status::stalled;
  std::vector<double> x;
  std::vector<double> y;    ///< Row multipliers: c = A'y + z, or A'y + z = 0 when infeasible.
  std::vector<double> z;    ///< Multipliers of the column bounds.
  std::vector<double> ray;  ///< Empty unless unbounded.
  double objective = kUnknown;
  double dual_bound = kUnknown;
  double gap = kUnknown;  ///< Relative, like the two violations: each is compared with the tolerance.
  double primal_violation = kUnknown;
  double dual_violation = kUnknown;
  Index iterations = 0;
  Index resumed_at = 0;
  Index factorizations = 0;
  double passes = 0;  ///< Rows of A multiplied, over all rows. Several vectors in one sweep count once.
  int threads = 1;
  std::string backend;

  /// Wall-clock seconds on rank 0. The four parts lie within `solve` and do not overlap.
  struct Seconds {
    double solve = 0;
    double passes = 0;
    double gram = 0;
    double rank0 = 0;
    double communication = 0;
  } seconds;

  std::vector<std::string> rewrites;  ///< What was done to the model before it was solved, in words.
};

}  // namespace insphere
