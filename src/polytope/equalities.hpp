#pragma once

#include <optional>

#include "grid/basis.hpp"
#include "grid/lu.hpp"
#include "polytope/facets.hpp"

namespace insphere {

/// The equality rows and fixed columns, eliminated. Fixed columns are dropped. The rows E = [B N] are solved for the
/// columns of B, which leaves of every other row [F G] its Schur complement G - F inverse(B) N.
///
/// Dependent equalities drop out. Past 2n + 100 of them, the rest stay behind as pairs of inequalities, and so do all
/// rows of an LP that avoids squares. All members but the first two are collective.
class Equalities {
 public:
  explicit Equalities(Lp& lp);

  bool is_trivial() const { return count_ == 0 && fixed_.empty(); }

  /// The local rows that were taken, sorted.
  const Indices& rows() const { return rows_; }

  /// The directions that keep them all.
  grid::Subspace null_space() const;

  /// Moves x to the nearest point that satisfies the equalities.
  void restore(Values& x) const;

  /// Takes from `residual` what multipliers on the equalities can account for, and returns those multipliers times
  /// their right-hand sides. They are also stored in `answer`, if there is one.
  double absorb(Values& residual, Answer* answer = nullptr) const;

  /// Multipliers that show the most inconsistent dependent equality to be so, if it misses by more than the tolerance.
  std::optional<Answer> contradiction(double tolerance) const;

 private:
  void find_units();
  Indices own_independent_rows() const;
  grid::TiledMatrix dealt(const Indices& columns, bool in_scale) const;
  bool factor();
  Indices independent_by_qr() const;
  void eliminate();
  Values scale_of(const Indices& columns) const { return pick(lp_.column_scale(), columns); }
  grid::TiledMatrix scaled_part(const Values& gradient, const Indices& columns) const;

  Lp& lp_;
  Indices rows_;
  Index count_ = 0;
  Index before_ = 0;
  Indices free_;
  Indices fixed_;

  Indices independent_;  // Places among all ranks' rows. The next two are for those.
  Values units_;         // They bring each row to length 1 in the scaled free columns.
  Values rhs_;           // In those units.
  grid::Grid grid_;
  grid::TiledMatrix normals_;  // E', in those units.
  grid::Lu factors_;           // Of B. This and what follows is in scaled columns.
  grid::Subspace space_;       // Its rates are -T', with T = inverse(B) N.
  grid::Cholesky lengths_;     // Of I + T T', for the nearest point and the least residual.
};

}  // namespace insphere
