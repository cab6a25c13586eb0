#pragma once

#include "certificate/certificate.hpp"
#include "polytope/lp.hpp"
#include "reformulation/rewrite.hpp"

namespace insphere::reformulation {

/// A model of piecewise-linear functions, or its dual, written as an `Lp`. The functions of its long side, which is
/// split over the ranks, become soft rows: one for every two kinks. Those of its short side become costs and bounds,
/// and rows of one entry where they have other kinks.
///
/// The dual of  min sum f(x_j) + sum g(a_i . x)  is  min sum f*(a_j . y) + sum g*(-y_i),  a model of the same kind.
class TallForm {
 public:
  /// Collective. With `Part::proof` the costs and penalties are left out, and any feasible point is optimal.
  /// Bounds beyond `far` are left out too.
  TallForm(const Rewrite& source, Part part, double far, const Model& original, Communicator& comm);

  Lp& lp() { return *lp_; }

  /// The source's solution, for the long side only this rank's.
  Solution restore(const Answer& answer, Part part) const;

 private:
  double add_rows(const Piecewise& g, Index origin);
  Values tilts_of_rows(Index rows) const;
  Values with_tilts(const kernels::RowBlocks& a, Communicator& comm, Values c) const;

  bool is_dual_;
  Index short_side_;
  Indices origins_;  // Of each row.
  Index long_rows_ = 0;
  Values tilts_;  // For the long side: the slope that went into the costs.
  std::array<Values, 4> sides_;
  double constant_ = 0;
  std::optional<Lp> lp_;
};

}  // namespace insphere::reformulation
