#pragma once

#include "comm/tile_libraries.hpp"

namespace insphere::grid {

/// The sizes that decide how matrices are shared out. INSPHERE_TILE=k in the environment makes tiles of k x k, and the
/// other sizes as small as they can be, so that a small problem takes the paths of a large one.
struct Tiling {
  Index tile;
  Index least_order;  ///< Below it a message costs more than the work that it shares.
  Index whole_order;  ///< Every rank has room for a matrix of this order.

  static Tiling for_device(bool is_gpu);
  static const Tiling& in_use();

  /// Whether so many ranks share out a matrix of this order, if they have a library for it.
  bool shares(Index order, int ranks) const;
  /// The side of the blocks in which they then sum a Gram matrix.
  Index block_side(Index order, int ranks) const;
};

/// How many ranks would hold a matrix of this order: all, or one.
int holders_of(Index order, const Communicator& comm);

/// How the rows of a matrix, or its columns, go to those of a grid: tile by tile, round and round.
struct Cycle {
  Index tile = Index{1} << 40U;
  Index ranks = 1;
  Index own = 0;  ///< Negative for a rank outside the grid.

  Index owner(Index line) const { return line / tile % ranks; }
  /// Where a line lies among its owner's.
  Index place(Index line) const { return line / (tile * ranks) * tile + line % tile; }
  /// How many of the first `total` lines one owner has.
  Index count(Index total, Index whose) const {
    return whose < 0
               ? 0
               : total / (tile * ranks) * tile + std::clamp<Index>(total % (tile * ranks) - whose * tile, 0, tile);
  }
  Index count(Index total) const { return count(total, own); }
  /// This rank's lines.
  Indices lines(Index total) const;
};

/// The ranks that hold a matrix, its *members*: all of them in two dimensions, or rank 0 alone.
class Grid {
 public:
  /// This process, whatever others there are.
  Grid();
  static Grid on_root(Communicator& comm);
  /// The one that suits a square matrix. Collective.
  static Grid for_order(Index order, Communicator& comm);

  Communicator& comm() const { return *comm_; }
  bool is_shared() const { return rows_.ranks * columns_.ranks > 1; }
  bool is_member() const { return rows_.own >= 0; }
  const Cycle& rows() const { return rows_; }
  const Cycle& columns() const { return columns_; }
  int rank_at(Index row, Index column) const { return static_cast<int>(column * rows_.ranks + row); }
  kernels::TileLibrary& library() const { return *library_; }

  /// Before so many operations: asks the deadline if they are more than a piece of work, and then is collective.
  void pause_before(double operations) const {
    if (operations > kernels::piece_work()) comm_->deadline().check();
  }

  /// Has the members call the library for so many operations. All ranks must come here if those are more than a piece
  /// of work, and all throw `Stopped` if the deadline cuts it short.
  template <class Work>
  void run(double operations, const Work& work) const {
    pause_before(operations);
    if (is_shared() || operations <= kernels::piece_work()) return is_member() ? work() : void();
    comm_->deadline().watch([&] { is_member() ? work() : void(); });
  }

  /// Over the members.
  void sum(Values& values) const {
    if (is_shared()) comm_->sum(values);
  }
  /// Over all ranks, for the members alone.
  void sum_to_members(Values& values) const;
  /// Gives all ranks what the members have.
  void publish(Values& values) const {
    if (!is_shared()) comm_->broadcast(values);
  }
  double published(double value) const { return is_shared() ? value : comm_->broadcast(value); }

 private:
  Communicator* comm_;
  kernels::TileLibrary* library_ = &kernels::local_library();
  Cycle rows_;
  Cycle columns_;
};

}  // namespace insphere::grid
