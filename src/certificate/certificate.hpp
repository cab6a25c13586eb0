// The only place where a status is granted. docs/certificates.md states the conditions.
#pragma once

#include "certificate/model.hpp"
#include "insphere/result.hpp"

namespace insphere {

/// The outcome of checking a claim on every row of a model. Figures are those of the minimisation.
struct Verdict {
  Status claim = Status::optimal;
  std::vector<std::string> faults{"nothing was checked"};
  double objective = kUnknown;
  double bound = kUnknown;
  double gap = kUnknown;
  double primal_violation = kUnknown;
  double dual_violation = kUnknown;
  double largest_residual = 0;  ///< Of the balance of the multipliers, past rounding and in the units of c.
  double margin = 1;            ///< By which a ray or a proof of infeasibility wins, as a share of its terms.
  double rounding = 0;          ///< How far rounding alone may have moved the objective.
  double uncertainty = 0;       ///< The gap with nothing excused, and the last digit of the objective's terms.
  double bound_terms = 0;       ///< The size of the bound's terms.
  double plain_violation = 0;   ///< The largest of a row, over its bound alone and with nothing excused.

  bool holds() const { return faults.empty(); }

  /// The largest of the figures that are compared with the tolerance.
  double error() const;
};

/// For answers that prove nothing: whether the first point is at least as feasible, or else as cheap, as the second.
bool is_no_worse_point(const Verdict& first, const Verdict& second, double tolerance);

using Statuses = std::vector<std::int8_t>;

/// A point and multipliers for the minimisation, for this rank's rows and columns.
struct Answer {
  Values x;
  kernels::Vector y;
  Values z;
  Values ray;
  Verdict verdict;
  Statuses row_status{};  ///< Both are empty unless the point is a vertex.
  Statuses col_status{};
  bool is_nearest = false;  ///< Whether pivots with extra digits have looked for a point nearer to the origin.
};

/// With no multipliers, at the nearest point to x that is within the columns' bounds. An empty x is the origin.
Answer unchecked_answer(const Model& model, Values x = {});

/// `claim` is optimal, infeasible or unbounded. All checks are collective.
Verdict check(Model& model, const Answer& answer, Status claim, double tolerance);

/// The two halves of a claim of unboundedness.
Verdict check_feasible(Model& model, const Values& x, double tolerance);
Verdict check_ray(Model& model, const Values& ray, double tolerance);

/// The violation of each row's hard sides, as `relative_residual` measures it.
kernels::Vector row_violations(Model& model, const Values& x, bool of_ray);

/// The gap between two objectives, over their sizes.
inline double relative_gap(double objective, double bound) {
  return objective == bound ? 0 : std::abs(objective - bound) / (std::abs(objective) + std::abs(bound));
}

/// The tolerance of a method's other claims. The margin is for checks that round differently, or that set the gap
/// against one objective alone.
inline double claim_tolerance(double tolerance) { return 0.5 * tolerance; }

/// The tolerance of a method's proof of infeasibility or ray. A loose one would let such a proof pass for a problem
/// whose solution is merely large.
inline double proof_tolerance(double tolerance) { return std::min(tolerance, 1e-9); }

/// The one of those two that a whole claim is held to.
inline double tolerance_for(Status claim, double tolerance) {
  return claim == Status::infeasible ? proof_tolerance(tolerance) : claim_tolerance(tolerance);
}

}  // namespace insphere
