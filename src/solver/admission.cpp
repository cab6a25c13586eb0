// Refusing a problem that does not fit, before anything is allocated.
#include "kernels/device.hpp"
#include "model/memory.hpp"
#include "solver/solver.hpp"

namespace insphere {
namespace {

struct Room {
  const char* place;  // "node", "GPU" or "rank"
  double needed;
  double available;
  double fixed;  // The part of `needed` that more places would not spread.
};

void require_room(const Room& room, Index rows, Index columns, double spread) {
  if (room.needed <= room.available) return;
  const double usable = 0.9 * room.available - room.fixed;
  const std::string advice =
      usable > 0 ? fmt::format("it would fit on {:.0f} such {}s", std::ceil(spread / usable), room.place)
                 : fmt::format(
                       "more {}s would not help, since the n x n matrices are not split; "
                       "--method conjugate needs none",
                       room.place);
  throw input_error("not enough memory for {} x {}: this {} needs {} and has {} available; {}", rows, columns,
                    room.place, format_bytes(room.needed), format_bytes(room.available), advice);
}

}  // namespace

void admit_sparse(Index local_rows, Index columns, Index entries, const Options& options, Communicator& comm) {
  // Past this order the factorisations take minutes, where a sparse solver may need a fraction of a second.
  constexpr Index kMostSparseColumns = 10'000;
  constexpr double kSparse = 0.01;
  const Index rows = comm.sum(local_rows);
  const double density =
      static_cast<double>(entries) / static_cast<double>(std::max<Index>(rows, 1)) / static_cast<double>(columns);
  const std::string advice = fmt::format(
      "Only {:.2g}% of its entries are not zero, and insphere would store them all: use a sparse solver, such as HiGHS",
      100 * density);
  if (may_rewrite(options) && columns > kMostSparseColumns && density < kSparse) {
    throw Error(
        Error::Kind::input,
        fmt::format("the model is still {} x {} after the rewrites, which is too large. {}", rows, columns, advice),
        true);
  }
  try {
    require_memory(local_rows, columns, squares_needed(options), false, comm);
  } catch (const Error& error) {
    if (density > 0.5) throw;
    throw Error(error.kind(), fmt::format("{}. {}", error.what(), advice), true);
  }
}

void require_memory(Index local_rows, Index columns, int squares, bool matrix_is_loaded, Communicator& comm) {
  const Index rows = comm.sum(local_rows);
  const MemoryNeed all = memory_need(columns, squares);
  MemoryNeed host = all;
  if (matrix_is_loaded || kernels::on_gpu()) host.per_row -= 8 * static_cast<double>(columns);
  const auto mine = static_cast<double>(local_rows);
  const auto total = static_cast<double>(rows);
  const Values needs = comm.gather_on_node({host.of(mine)});
  const double on_node = std::accumulate(needs.begin(), needs.end(), 0.0);
  comm.agree([&] {
    if (rows > kMostRows || columns > kMostColumns) {
      throw input_error("{} x {} is past the limits of 2^48 rows and 2^30 columns, and would not fit in memory", rows,
                        columns);
    }
    require_room({"node", on_node, available_memory(), host.per_rank * comm.placement().node_size}, rows, columns,
                 host.per_row * total);
    require_room({"rank", host.of(mine), available_address_space(), host.per_rank}, rows, columns,
                 host.per_row * total);
    if (kernels::on_gpu()) {
      require_room({"GPU", all.of(mine), kernels::free_device_bytes(), all.per_rank}, rows, columns,
                   all.per_row * total);
    }
  });
}

}  // namespace insphere
