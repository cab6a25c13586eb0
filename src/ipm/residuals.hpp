// How far an iterate is from an optimum.
#pragma once

#include "ipm/subproblem.hpp"

namespace insphere::ipm {

/// The near facets, and where their pairs lie.
struct NearFacets {
  explicit NearFacets(Lp& lp) : polytope(lp) {}
  void take(const Subproblem& problem, const Indices& places, std::optional<Index> total = {});

  Polytope polytope;
  kernels::PairLayout layout;
  kernels::Buffer<Index> soft;  ///< Their places.
  Index equalities = 0;
  bool any_soft = false;  ///< On any rank.
};

struct Residuals {
  Vector values;       ///< normal . x - rhs, for each near facet.
  Vector primal;       ///< slack - violation - value
  Values combination;  ///< The sum of multiplier times normal.
  Values dual;         ///< c less that sum, less what the equalities absorb.
  double pairs = 0;
  double complementarity = 0;   ///< Summed over the pairs.
  double hard_multipliers = 0;  ///< Their sum.
  double dual_terms = 0;        ///< The size of the terms of an entry of the dual residual.
  double hard_support = 0;      ///< The sum of each of them times its rhs.
  double equality_support = 0;  ///< The same of the equalities.
  double objective = 0;
  double bound = 0;
  double radius = 0;
  bool is_feasible = false;  ///< To the tolerance.
  /// An estimate of the worst part of a certificate of optimality, in units of the tolerance.
  double error = 0;
  double gap_size = 0;  ///< What the gap is measured against.

  double mean_complementarity() const { return complementarity / std::max(pairs, 1.0); }
};

/// Fills in all else of `found` from its `values`. No other facet is violated by more than `unseen_violation`.
void measure_residuals(const Subproblem& problem, const NearFacets& near, const Iterate& point, double unseen_violation,
                       Residuals& found);

/// The largest entry of a gradient in scaled coordinates.
double scaled_max(const Lp& lp, const Values& gradient);

/// The length of x in scaled coordinates.
double scaled_norm(const Lp& lp, const Values& x);

}  // namespace insphere::ipm
