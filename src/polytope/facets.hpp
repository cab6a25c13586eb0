// Turning rows and bounds into half-spaces, and their multipliers back into the user's.
#pragma once

#include "certificate/certificate.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// One side of a row or of a column's bounds, as  normal . x >= rhs  with a normal of unit (scaled) length.
struct Facet {
  Index id = 0;      ///< The same for any rank count: twice the global row, plus one for an upper side. Bounds follow.
  Index source = 0;  ///< As in kernels::Normals.
  double factor = 1;
  double rhs = 0;
  double penalty = kInfinity;  ///< The multiplier's upper limit.
  double shift = 0;  ///< A soft equality is one facet, whose multiplier is the row's plus this: the upper penalty.
  double lift = 0;
  bool is_equality = false;  ///< Then it is both sides, and its multiplier may have either sign.

  /// Counted over all ranks. Negative for a bound.
  Index row() const { return source >= 0 ? id / 2 : -1; }
  bool is_soft() const { return penalty < kInfinity; }
};

/// The sides of the listed local rows, in order, and after them on rank 0 the bounds. Collective.
/// Sides that can never matter are left out. An equality is one facet if the LP has a border.
std::vector<Facet> facets_of(Lp& lp, const Indices& rows, bool with_fixed_columns);

/// The local rows that the facets are sides of.
Indices rows_of(const std::vector<Facet>& facets);

/// Adds the facets' multipliers to `answer.y` and `answer.z`, which must have their sizes. Collective.
void add_multipliers(Lp& lp, const std::vector<Facet>& facets, const Values& multipliers, Answer& answer);

/// An answer at `x` with all multipliers zero.
Answer blank_answer(const Lp& lp, const Values& x);

}  // namespace insphere
