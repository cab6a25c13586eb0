#pragma once

#include <limits>
#include <map>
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

/// The statuses of a basis are 0 for basic, -1 and 1 for the lower and the upper bound, and this one for a free
/// variable that is held at zero because the feasible set contains a line.
inline constexpr std::int8_t kOnALine = 2;

/// How far each number can move, on its own, before the basis stops being optimal.
struct Ranges {
  std::vector<double> cost_lower;
  std::vector<double> cost_upper;
  /// Of the bound that the row is at. For a basic row, of its nearest bound.
  std::vector<double> bound_lower;
  std::vector<double> bound_upper;
};

/// `y`, `row_status` and the ranges of bounds cover this rank's rows. All else is the same on every rank.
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
    double rank0 = 0;  ///< Factorisations and solves, whether alone or on a grid, and small LPs.
    double communication = 0;
  } seconds;

  std::vector<std::string> rewrites{};  ///< What was done to the model before it was solved, in words.

  bool is_vertex = false;
  std::vector<std::int8_t> row_status{};  ///< Both are empty unless the point is a vertex. Exactly n entries are not 0.
  std::vector<std::int8_t> col_status{};
  Index pivots = 0;
  Ranges ranges{};  ///< Empty unless they were asked for, and the point is a vertex.
  std::vector<std::string> warnings{};

  /// Only with `Problem::fill_bounds`: the rows of this rank that `y` and `row_status` are for. All others have 0.
  std::vector<Index> listed_rows{};

  /// How often each remedy of the default method was applied. docs/methods.md lists them.
  std::map<std::string, Index> remedies{};

  /// That gave the default method's answer: "dense", "low-rank", "first-order" or "bordered". Empty for other methods.
  std::string route{};
  Index rank = 0;  ///< Of the low-rank route's factors. Zero on any other route.

  /// The shape of the LP that the method was given, after the rewrites. Zero if no method had to run.
  Index solved_rows = 0;
  Index solved_columns = 0;
};

}  // namespace insphere
