#pragma once

#include "grid/basis.hpp"

namespace insphere::grid {

/// The Gram matrix of rows that are split over all ranks, summed onto a grid. It keeps its arrays from call to call.
class GramSum {
 public:
  /// The lower triangle of  the sum of v v' + diag(diagonal)  in a basis, where v is weights[i] times normal i for the
  /// first `count` normals of each rank. The grid's members know the diagonal, unless there is none. The result lasts
  /// until the next call. Collective over all ranks.
  TiledMatrix& of(const kernels::Normals& normals, Index count, const Vector& weights, const Values& diagonal,
                  const Basis& basis, bool in_single_precision = false);

 private:
  void sum_by_library(const kernels::Normals& normals, Index count, const Vector& weights, const Basis& basis);
  void sum_on_root(const Grid& grid, Index order);
  void sum_in_blocks(const std::function<void()>& add_rows);
  void send_to_owners(kernels::Stretch rows, kernels::Stretch columns);

  kernels::Gram block_;
  TiledMatrix sum_;
  Vector packed_;
  Vector received_;
};

}  // namespace insphere::grid
