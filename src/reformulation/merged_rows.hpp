#pragma once

#include <optional>

#include "polytope/facets.hpp"

namespace insphere::reformulation {

/// An LP in which rows that are equal or opposite, on whichever ranks, have become one range. It shares A: one row of
/// each group takes the sides of all, and the others are left free. All members but the accessors are collective.
class MergedRows {
 public:
  /// Rows are told apart by their norm and their product with a random point, which the LP's first pass gives. A false
  /// match would cost time, since an answer is checked on the given rows.
  explicit MergedRows(Lp& given);
  ~MergedRows();
  MergedRows(const MergedRows&) = delete;
  MergedRows& operator=(const MergedRows&) = delete;

  /// Of the rows that were left free, on all ranks. If it is zero, there is no `lp()`.
  Index count() const { return count_; }
  Lp& lp() { return *lp_; }

  /// Hands each multiplier to the given row whose side it points at.
  kernels::Vector lift(const kernels::Vector& y) const;

  /// Where a side of a merged row came from.
  struct Origin {
    double rank;
    double row;   ///< Local there.
    double sign;  ///< Of that row, beside the merged one.
  };

 private:
  struct Link {
    Index row;
    Origin lower;
    Origin upper;
  };

  Lp& given_;
  Index count_ = 0;
  std::vector<Link> links_;
  std::array<Values, 4> sides_;
  std::optional<Lp> lp_;
};

}  // namespace insphere::reformulation
