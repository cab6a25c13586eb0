// An interior-point iteration's work on its pairs of a slack and a multiplier.
#pragma once

#include <array>

#include "kernels/buffer.hpp"

namespace insphere::kernels {

/// A slack and a multiplier for each pair, or a change to them.
struct Pairs {
  Vector slack;
  Vector dual;
};

/// Facet k has pair k. A soft facet has a second pair after those: its violation, and what its multiplier lacks of
/// the penalty. An equality's slack stays zero, and its multiplier may have either sign. One last pair may belong to no
/// facet.
struct PairLayout {
  static constexpr Index kHard = -1;
  static constexpr Index kEquality = -2;

  Index facets = 0;
  Buffer<Index> second;  ///< For each facet the place of that pair, or its kind. Empty if all are hard.
  Vector cost;           ///< Of each pair's slack: the penalty for a violation, otherwise zero. Empty likewise.
  bool has_last = false;
};

struct PairSums {
  double complementarity;
  double penalty;  ///< Of the soft facets' values.
  double support;  ///< The sum of multiplier times rhs.
  double support_terms;
  double multipliers;  ///< The sum of their magnitudes.
  double hard_support;
  double hard_multipliers;
  double radius;     ///< The least value of a hard facet.
  double violation;  ///< The worst of a hard facet, over |rhs| + `size`, and times `reach` past the first `dense`.
};

/// `values` are normal . x - rhs. Sets primal = slack - violation - value.
PairSums measure_pairs(const PairLayout& layout, const Pairs& point, const Vector& values, const Vector& rhs,
                       double size, Index dense, double reach, Vector& primal);

/// What the Newton equations need of an iterate.
struct PairWeights {
  Vector inverse_dual;
  Vector weights;  ///< For each facet, 1 / (`regularisation` + the sum over its pairs of slack / dual).
};

/// For an equality, that sum is `give`.
void weigh_pairs(const PairLayout& layout, const Pairs& point, double regularisation, double give, PairWeights& out);

/// pulls = weight * (share * primal + target / dual), less the last term for a second pair.
void pull_facets(const PairLayout& layout, const PairWeights& weights, double share, const Vector& primal,
                 const Vector& targets, Vector& pulls);

/// The change to all pairs that goes with the facets' `change`: each facet's multiplier changes by
/// pull - weight * change, each penalty and the last multiplier by the share `tau`, and each product by its target.
/// Empty pulls or targets are zero.
void complete_pairs(const PairLayout& layout, const Pairs& point, const PairWeights& weights, const Vector& pulls,
                    const Vector& change, const Vector& targets, double tau, Pairs& direction);

/// What lies along a direction, on one rank.
struct Reach {
  double primal;  ///< How far the slacks stay positive.
  double dual;    ///< And the multipliers.
  /// The products' sum changes by these times the primal step, the dual step, and both.
  std::array<double, 3> product_rates;
  double penalty;   ///< The rate at which the penalties grow far out.
  double steepest;  ///< The least change of a hard facet's value, or zero.
};

/// A direction, with its change of the facets' values.
struct Move {
  const Pairs& pairs;
  const Vector& change;
};

/// Along a direction, or along the sum of two.
Reach reach_along(const PairLayout& layout, const Pairs& point, Move direction, const Move* more);

/// targets += goal - factor * the direction's products
void aim_at_centre(const Pairs& direction, double goal, double factor, Vector& targets);

/// The targets that would bring each product after those two steps into [low, high], but lower none by more than
/// `high`.
void aim_at_range(const Pairs& point, const Pairs& direction, double primal, double dual, double low, double high,
                  Vector& targets);

}  // namespace insphere::kernels
