#pragma once

#include "ipm/gram_factor.hpp"
#include "ipm/settings.hpp"
#include "polytope/border.hpp"

namespace insphere::ipm {

/// The factors of  A' diag(weights) A + diag(diagonal)  for an A with a border, on the one rank that has its arrays.
class BorderedFactor {
 public:
  BorderedFactor(Lp& lp, const Settings& settings);

  /// There is a weight for every row of all ranks. False if the matrix cannot be factored.
  bool factor(const Values& weights, const Values& diagonal);

  /// Fixed columns get zeros. `long_change` becomes each long row times the solution.
  Values solve(const Values& rhs, Values& long_change);

 private:
  /// Rows that the host writes, and the back end multiplies.
  struct Panel {
    Panel(Index rows, Index width);
    double* row(Index i) const { return static_cast<double*>(memory.get()) + i * matrix.columns; }
    void publish();

    kernels::Matrix matrix;
    std::shared_ptr<void> memory;
  };

  bool factor_block(const Values& weights, const Values& diagonal);
  bool factor_long_rows(const Values& weights);
  void eliminate_block(const Values& weights);
  bool factor_dense_columns(const Values& weights, const Values& diagonal);
  Values solve_border(const Values& pull, const Values& miss, Values& multipliers) const;
  Values combine(const Panel& panel, const Values& weights);
  void subtract(const Panel& panel, const Values& factors, Values& from);

  Lp& lp_;
  const Settings& settings_;
  const Border& border_;
  Index sparse_ = length(border_.sparse_columns);
  Index dense_ = length(border_.dense_columns);
  Index long_ = length(border_.long_rows);
  Communicator alone_;
  kernels::SparseCholesky block_;
  Panel of_rows_;     // Y, and then the identity.
  Panel of_columns_;  // Z, the short rows' Schur complements, inverse(L_C) times those of the long rows, the identity.
  GramFactor rows_factor_;
  GramFactor columns_factor_;
  grid::TiledMatrix coupling_;  // The long rows' Schur complements.
  Values long_gives_;           // The reciprocals of their weights.
  Index rounds_ = 1;            // The most that a solve makes with the present factors.
  Values sums_;
  Values roots_;
  kernels::Vector product_;
};

}  // namespace insphere::ipm
