// How far an iterate is from proving each of the three outcomes.
#pragma once

#include "methods/rounded/subproblem.hpp"

namespace insphere::rounded {

/// The near facets, and which of them are soft.
struct NearFacets {
  explicit NearFacets(Lp& lp) : polytope(lp) {}
  void take(const Polytope& whole, const Indices& places);

  Polytope polytope;
  Indices soft;
  bool any_soft = false;  ///< On any rank.
};

struct Residuals {
  Values values;       ///< normal . x - rhs, for each near facet.
  Values primal;       ///< slack - violation - value
  Values combination;  ///< The sum of multiplier times normal.
  Values dual;         ///< c less that sum, less what the equalities absorb.
  double pairs = 0;
  double product = 0;  ///< Summed over the pairs.
  double objective = 0;
  double bound = 0;
  double radius = 0;
  /// An estimate of the worst part of a certificate of optimality, in units of the tolerance.
  double error = 0;
  double gap_size = 0;  ///< What the gap is measured against.

  double mean_product() const { return product / std::max(pairs, 1.0); }
};

/// `values` are normal . x - rhs for the near facets.
Residuals residuals_at(const Subproblem& problem, const NearFacets& near, const Iterate& point, Values values);

/// A point with the multipliers of some facets, and those that the equalities and the unlisted rows then have.
Answer answer_of(const Subproblem& problem, const Values& x, const std::vector<Facet>& facets,
                 const Values& multipliers);

/// The multipliers as a proof of infeasibility, if they have grown into one that holds.
std::optional<Answer> farkas_proof(const Subproblem& problem, const NearFacets& near, const Iterate& point,
                                   const Residuals& residuals);

/// If the objective falls for ever along `direction` as far as the near facets can tell: the rate at which a facet may
/// approach and still be ignored, which `aim` multiplies. `change` is the near facets' change along it.
std::optional<double> ray_allowance(const Subproblem& problem, const NearFacets& near, const Values& direction,
                                    const Values& change, double aim);

/// The largest entry of a gradient in scaled coordinates.
double scaled_max(const Lp& lp, const Values& gradient);

/// The length of x in scaled coordinates.
double scaled_norm(const Lp& lp, const Values& x);

}  // namespace insphere::rounded
