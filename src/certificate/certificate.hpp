// The only place where a status is granted. docs/file-formats.md states the conditions.
#pragma once

#include "insphere/result.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// The outcome of checking a claim on every row of the unscaled problem. Figures are those of the minimisation.
struct Verdict {
  Status claim = Status::optimal;
  std::vector<std::string> faults{"nothing was checked"};
  double objective = kUnknown;
  double bound = kUnknown;
  double gap = kUnknown;
  double primal_violation = kUnknown;
  double dual_violation = kUnknown;

  bool holds() const { return faults.empty(); }

  /// The largest of the figures that are compared with the tolerance.
  double error() const;
};

/// A point and multipliers for the minimisation. `y` covers this rank's rows.
struct Answer {
  Values x;
  kernels::Vector y;
  Values z;
  Values ray;
  Verdict verdict;
};

Verdict check_optimal(Lp& lp, const Answer& answer, double tolerance);
Verdict check_infeasible(Lp& lp, const Answer& answer, double tolerance);
Verdict check_unbounded(Lp& lp, const Answer& answer, double tolerance);

/// The two halves of `check_unbounded`.
Verdict check_feasible(Lp& lp, const Values& x, double tolerance);
Verdict check_ray(Lp& lp, const Values& ray, double tolerance);

/// Whether A'y + z is small against the terms that cancel in it. The check of infeasibility compares it
/// only with the Farkas value, which a huge right-hand side can inflate.
bool is_sound_farkas(Lp& lp, const Answer& answer, double tolerance);

/// The tolerance at which a method looks for a proof of infeasibility or a ray. A loose one would let such a proof
/// pass for a problem whose solution is merely large.
inline double proof_tolerance(double tolerance) { return std::min(tolerance, 1e-9); }

}  // namespace insphere
