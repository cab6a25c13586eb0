// An iterate's pairs facet by facet, on the host.
#pragma once

#include "kernels/pairs.hpp"
#include "polytope/facets.hpp"

namespace insphere::ipm {

/// A hard facet counts as one whose penalty is infinite.
struct Pairing {
  double slack = 0;
  double dual = 0;
  double violation = 0;
  double lack = kInfinity;  ///< The penalty less the multiplier.

  /// In the Newton matrix.
  double weight() const { return dual / (slack + violation * dual / lack); }
  /// Whether it is well on the side of its kink where it holds.
  bool is_clear() const { return slack > 2 * violation; }
};

/// From the arrays of `kernels::Pairs`.
std::vector<Pairing> pairings_of(const std::vector<Facet>& facets, const Values& slacks, const Values& duals);

/// `last` is the pair that belongs to no facet, if there is one.
void store(const std::vector<Pairing>& pairings, kernels::Pairs& pairs, const std::optional<Pairing>& last = {});

}  // namespace insphere::ipm
