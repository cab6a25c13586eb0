#pragma once

#include "polytope/polytope.hpp"

namespace insphere {

/// The points that satisfy the equality rows and fixed columns, for methods that may factor nothing. Vectors are
/// projected by conjugate gradients, each step of which is two products with those rows. All members are collective.
class Flat {
 public:
  /// Null if there is no equality, or if conjugate gradients cannot meet them all: they then contradict each other, or
  /// are too nearly dependent.
  static std::shared_ptr<const Flat> of(Lp& lp);

  Flat(Lp& lp, std::vector<Facet> equalities);

  /// Its nearest point to zero. Points within the flat are measured from there.
  const Values& origin() const { return origin_; }

  /// The part of a vector that keeps the equalities, or zero if only rounding is left. An artificial variable after the
  /// columns stays as it is.
  Values along(Values vector) const;

  /// The LP's other facets as they lie within the flat: their normals have length 1 once they are projected. Those that
  /// hold on all of it are left out.
  const std::vector<Facet>& facets() const { return facets_; }

  /// Gives the equalities the multipliers that best make up what the answer's leave of `costs`.
  void complete(Answer& answer, const Values& costs) const;

 private:
  bool project(Values& x, bool is_point, Index most_steps, Vector* multipliers = nullptr) const;
  void restrict(const std::vector<Facet>& facets);

  Polytope equalities_;  // Their lower sides.
  Index usual_steps_;
  Values origin_;
  std::vector<Facet> facets_;
  mutable Vector misses_;
};

/// Whether any rank has an equality row or a fixed column. Collective.
bool has_equalities(const Lp& lp);

/// Whether a facet is a side of an equality row or of a fixed column.
bool is_of_equality(const Lp& lp, const Facet& facet);

}  // namespace insphere
