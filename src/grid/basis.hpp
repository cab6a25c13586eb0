#pragma once

#include "grid/cholesky.hpp"
#include "grid/deal.hpp"
#include "kernels/gram.hpp"

namespace insphere::grid {

/// Directions in which some columns are free, some follow them, and the rest do not move.
struct Subspace {
  Index dimension = 0;  ///< All columns.
  Indices kept;
  Indices solved;
  TiledMatrix rates{};  ///< kept x solved: how much each solved column moves when a kept one moves by 1.

  static Subspace whole(Index dimension) { return {dimension, sequence(dimension), {}}; }
};

/// Coordinates u for a subspace, in which a Gram matrix is formed and solved: x[kept] = M'u. The preconditioner M
/// starts as the identity. All members but the accessors are collective over all ranks.
class Basis {
 public:
  Basis(Subspace space, Communicator& comm);

  /// The one that suits the order, or that of the rates if those are shared out.
  const Grid& grid() const { return grid_; }
  Index order() const { return length(space_.kept); }
  bool solves_columns() const { return !space_.solved.empty(); }
  bool is_preconditioned() const { return !turn_.empty(); }

  /// Changes the coordinates so that a matrix with this factor becomes the identity, or back to the first ones.
  void precondition(const Cholesky& factor);
  void forget_preconditioner();

  /// A gradient that the grid's members have, in these coordinates. And the other way, for directions end to end.
  TiledMatrix reduce(const Values& gradient) const;
  Values expand(TiledMatrix directions) const;

  /// Columns that are in the kept coordinates, in these.
  TiledMatrix turned(TiledMatrix columns) const;

  /// A diagonal matrix on all columns is, in these coordinates, a sum of two. The first is the Gram matrix of rows that
  /// are split over the ranks, for which this rank's weights are returned. The second call adds the rest.
  Vector weigh_rate_rows(const Values& diagonal) const;
  const kernels::Matrix& rate_rows() const { return rate_rows_.rows; }
  void add_rest_of(const Values& diagonal, TiledMatrix& gram) const;
  bool has_rate_rows() const { return solves_columns() && turn_.empty(); }

  /// With them each rank can reduce its own rows. Null if the matrices are too large for every rank to hold.
  const kernels::Coordinates* local() const { return is_local_ ? &local_ : nullptr; }
  /// The other way to reduce rows: as the columns of a tiled matrix.
  TiledMatrix deal_reduced(const kernels::Normals& normals, kernels::Stretch which, const Vector& weights) const;

 private:
  Grid grid_;
  Subspace space_;
  OwnColumns rate_rows_{};
  TiledMatrix turn_;  // M
  kernels::Coordinates local_;
  bool has_local_rates_;
  bool is_local_;
};

}  // namespace insphere::grid
