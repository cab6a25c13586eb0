#pragma once

#include <optional>

#include "certificate/basis.hpp"
#include "kernels/sparse_lu.hpp"

namespace insphere::vertex {

/// The simplex tableau of a sparse model as it is written, a line at a time. Its variables are the columns and then the
/// rows. Nothing here communicates, and all of it heeds the alarm.
class SparseTableau {
 public:
  /// Factors the basis that the statuses name. Where they name none, it changes as few as will make one.
  SparseTableau(const SparseRows& a, std::vector<Variable>& variables);

  /// Must follow a change of the statuses.
  void factor();

  /// Puts the variables that are not basic at their bounds, and the others where they then lie.
  void solve_for_values();

  /// For a variable that is not basic, how the basic ones move as it rises. For a basic one, how it moves as each of
  /// the others rises.
  kernels::Entries rates_of(Index q);

 private:
  kernels::Entries column_of(Index q) const;

  const SparseRows& a_;
  SparseRows by_columns_;
  std::vector<Variable>& variables_;
  std::optional<kernels::SparseLu> factors_;
  Indices basic_;   // For each column of the factors.
  Indices places_;  // The other way.
  kernels::SparseSum sum_;
};

}  // namespace insphere::vertex
