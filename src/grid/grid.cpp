#include "grid/grid.hpp"

#include <cstdlib>

namespace insphere::grid {

// One GPU factors an order of 8,000 in about the time that the ranks would take to start.
Tiling Tiling::for_device(bool is_gpu) { return is_gpu ? Tiling{1024, 8192, 8192} : Tiling{64, 256, 2048}; }

const Tiling& Tiling::in_use() {
  static const Tiling kTiling = [] {
    const char* wanted = std::getenv("INSPHERE_TILE");
    const Index side = wanted != nullptr ? std::atoll(wanted) : 0;
    return side > 0 ? Tiling{side, side + 1, 4 * side} : for_device(kernels::on_gpu());
  }();
  return kTiling;
}

// Each row of the grid must get a tile.
bool Tiling::shares(Index order, int ranks) const {
  return ranks > 1 && order >= std::max(least_order, tile * GridShape::of(ranks).rows);
}

// A block takes about half of what a rank holds of the matrix. Small ones would starve BLAS, and MPI counts a block's
// entries in an int.
Index Tiling::block_side(Index order, int ranks) const {
  constexpr double kLargestSide = 1 << 14;
  if (order <= whole_order) return order;
  const double side =
      std::clamp(static_cast<double>(order) / std::sqrt(2.0 * ranks), static_cast<double>(whole_order) / 2,
                 std::max(kLargestSide, static_cast<double>(whole_order)));
  const Index round = tile * GridShape::of(ranks).columns;
  const Index unit = static_cast<double>(round) <= side ? round : tile;
  return static_cast<Index>(side) / unit * unit;
}

int holders_of(Index order, const Communicator& comm) {
  return has_tile_library(comm) && Tiling::in_use().shares(order, comm.size()) ? comm.size() : 1;
}

Indices Cycle::lines(Index total) const {
  Indices found(count(total));
  for (Index k = 0; k < length(found); ++k) found[k] = (k / tile * ranks + own) * tile + k % tile;
  return found;
}

Grid::Grid() {
  thread_local Communicator alone;
  comm_ = &alone;
}

Grid Grid::on_root(Communicator& comm) {
  Grid grid;
  grid.comm_ = &comm;
  grid.rows_.own = grid.columns_.own = comm.is_root() ? 0 : -1;
  return grid;
}

Grid Grid::for_order(Index order, Communicator& comm) {
  Grid grid = on_root(comm);
  const Tiling& tiling = Tiling::in_use();
  if (holders_of(order, comm) == 1) return grid;
  const GridShape shape = GridShape::of(comm.size());
  grid.library_ = &tile_library(comm);
  grid.rows_ = {tiling.tile, shape.rows, comm.rank() % shape.rows};
  grid.columns_ = {tiling.tile, shape.columns, comm.rank() / shape.rows};
  return grid;
}

void Grid::sum_to_members(Values& values) const { is_shared() ? comm_->sum(values) : comm_->sum_to_root(values); }

}  // namespace insphere::grid
