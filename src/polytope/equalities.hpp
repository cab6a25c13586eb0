#pragma once

#include <optional>

#include "kernels/pivoted_qr.hpp"
#include "polytope/facets.hpp"

namespace insphere {

/// The equality rows and fixed columns, eliminated: rank 0 factors them once, and directions stay in their null space.
/// Dependent ones drop out. Past 2n + 100 of them, the rest stay behind as pairs of inequalities, and so do all rows of
/// an LP with factors. All members that take a vector are collective.
class Equalities {
 public:
  explicit Equalities(Lp& lp);

  bool is_trivial() const { return trivial_; }

  /// The local rows that were taken, sorted.
  const Indices& rows() const { return rows_; }

  /// Columns that span the null space. Without any equality there are none, and every direction is allowed.
  std::optional<kernels::Matrix> basis() const;

  /// Moves x to the nearest point that satisfies the equalities.
  void restore(Values& x) const;

  /// Takes from `residual` what multipliers on the equalities can account for, and returns those multipliers times
  /// their right-hand sides. They are also stored in `answer`, if there is one.
  double absorb(Values& residual, Answer* answer = nullptr) const;

  /// Multipliers that show the most inconsistent dependent equality to be so, if it misses by more than the tolerance.
  std::optional<Answer> contradiction(double tolerance) const;

 private:
  void factor();
  double row_product(Index k, const Values& x) const;
  Values scaled_free_part(const double* full) const;
  double settle(Values multipliers, Values& residual, Answer* answer) const;

  Lp& lp_;
  Indices rows_;
  Index count_ = 0;
  Index before_ = 0;
  Indices free_;
  Indices fixed_;
  bool trivial_ = true;

  // On rank 0.
  Values entries_;
  Values rhs_;
  Values factors_;
  kernels::PivotedQr qr_;
};

}  // namespace insphere
