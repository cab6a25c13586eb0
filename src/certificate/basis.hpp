// What the statuses of a vertex claim, and the check of that. docs/file-formats.md states the conditions.
#pragma once

#include "certificate/certificate.hpp"

namespace insphere {

/// A column, or a row, with its value, its multiplier in the minimisation, and its status.
struct Variable {
  using Limits = std::pair<double, double>;

  static Row sides_of_column(const Model& model, Index j) {
    return {model.col_lower()[j], model.col_upper()[j], kInfinity, kInfinity};
  }

  /// The values that a basic one can take with its multiplier. A side that is free to violate is no limit.
  Limits values() const;
  /// The multipliers that any other can have at its bound.
  Limits multipliers() const;
  /// The nearest multiplier that the status allows. A basic one has zero, or the penalty of a side.
  double fitting_multiplier() const;
  /// The status of the bound that it is nearer to. Of two equal ones, that which its multiplier points at.
  std::int8_t nearer_side() const;
  double bound_at(int side) const { return side == kOnALine ? 0 : (side < 0 ? sides.lower : sides.upper); }

  Row sides;
  double value;
  double multiplier;
  std::int8_t status;
};

/// The same on all ranks.
inline bool has_basis(const Answer& answer) { return !answer.col_status.empty() || !answer.row_status.empty(); }

/// This rank's columns, and then its rows. Collective, like all that follow.
std::vector<Variable> variables_of(Model& model, const Answer& vertex);

/// How far from a bound each row may be and still count as at it, leaving aside the size of that bound.
kernels::Vector allowed_misses(Model& model, const Answer& vertex, const kernels::Vector& wanted, double tolerance);

/// Whether n variables are not basic, each of them is at the bound that it names, and all multipliers fit.
bool is_basis(Model& model, const Answer& vertex, double tolerance);

/// Puts the columns exactly at the bounds that they name, and gives all variables multipliers that fit.
void round_to_basis(const Model& model, Answer& vertex);

}  // namespace insphere
