// The figures count the arrays that are alive at a solve's peak. `bench/run.py memory` compares them with that peak.
#include "solver/footprint.hpp"

#include "grid/grid.hpp"
#include "kernels/device.hpp"
#include "methods/rounded/working_set.hpp"

namespace insphere {
namespace {

// In doubles: the back end's, and the host's own.
struct Arrays {
  double per_row;
  double host_per_row;
  double per_facet;
  double host_per_facet;
  double host_squares;  // n x n matrices
};

Arrays arrays_of(const Load& load, bool lists_all) {
  if (load.solving == nullptr) return {4, 2, 0, 0, 0};
  const std::string& method = load.solving->method;
  if (method == "rounded" && load.penalties > 0) return {7, 1, 25, 29, 0};
  if (method == "rounded") return {5, 1, 8, lists_all ? 12.0 : 16.0, 0};
  // A touching set is usually small, but may hold most facets. These figures are for the second case.
  if (method == "exact") return {3, 1, 10, 10, 1};
  if (method == "conjugate" || method == "sm7.3") return {3, 1, 19, 17, method == "sm7.3" ? 6.0 : 0.0};
  const double rates = std::min(static_cast<double>(load.columns) + 18, 26.0);  // Of LSFN, for each touching facet.
  if (method == "sm5") return {3, 1, 18 + rates, 17, 62};
  return {3, 1, 12 + rates, 12, 14};
}

// The default method's Newton system. It has the Gram matrix and its factor, and may need a preconditioner and a copy
// of that. The equalities' factors take the place of what they eliminate. Rows that a rank borrows take up to one more.
void add_newton_system(Index order, Index listed_rows, const Machine& machine, Footprint& found) {
  const grid::Tiling tiling = grid::Tiling::for_device(machine.on_gpu);
  const double square = 8 * std::pow(static_cast<double>(order), 2);
  const double small_square = std::min(square, 8 * std::pow(static_cast<double>(tiling.whole_order), 2));
  MemoryNeed& back_end = machine.on_gpu ? found.device : found.host;
  back_end.holders = machine.holders_of(order);
  back_end.squares = 4 * square;
  if (machine.ranks > 1 && order >= tiling.least_order) {
    const double share = 8 * static_cast<double>(listed_rows) * static_cast<double>(order) / machine.ranks;
    back_end.squares += back_end.holders * std::min(share, std::max(square / machine.ranks, small_square / 2));
  }
  // The block that is being summed, and a whole copy of a matrix that is small enough.
  if (back_end.holders > 1)
    back_end.squares +=
        back_end.holders * 8 * std::pow(static_cast<double>(tiling.block_side(order, machine.ranks)), 2);
  if (back_end.holders > 1) back_end.per_rank += small_square;
  // CPU threads have sums of their own, and small matrices pass through a GPU's host.
  found.host.per_rank += 2 * small_square + (machine.stages_on_host ? square : 0);
}

}  // namespace

Machine Machine::of(const Communicator& comm) {
  return {comm.size(), kernels::on_gpu(), insphere::has_tile_library(comm),
          kernels::on_gpu() && comm.size() > 1 && !comm.has_device_collectives(), comm.is_root()};
}

Machine Machine::planned(int ranks, bool on_gpu) {
  return {ranks, on_gpu, on_gpu != kernels::on_gpu() || is_built_with_tile_library()};
}

int Machine::holders_of(Index order) const {
  return has_tile_library && grid::Tiling::for_device(on_gpu).shares(order, ranks) ? ranks : 1;
}

Load Load::of(const Problem& problem, const Options* solving) {
  const auto count = [](const double* a, const double* b) { return (a != nullptr ? 1 : 0) + (b != nullptr ? 1 : 0); };
  return {problem.rows,
          problem.columns,
          solving,
          count(problem.row_lower, problem.row_upper),
          count(problem.lower_penalty, problem.upper_penalty),
          problem.a_single != nullptr ? 4.0 : 8.0,
          true,
          true,
          problem.by_columns,
          false,
          0,
          solving != nullptr ? solving->memory : 0};
}

double doubles_for_columns(Index local_rows, Index columns, const Machine& machine) {
  Footprint system;
  add_newton_system(columns, local_rows * machine.ranks, machine, system);
  return static_cast<double>(local_rows) * static_cast<double>(columns) +
         (machine.on_gpu ? system.device : system.host).of(0) / 8;
}

double bytes_for_sparse_model(Index rows, Index columns, double entries) {
  constexpr double kBytesPerEntry = 40;
  constexpr double kBytesPerLine = 200;
  return kBytesPerEntry * entries + kBytesPerLine * static_cast<double>(rows + columns);
}

// The edges, the factors and the right-hand sides that they come from, and three copies of the rows as they arrive.
double bytes_for_pivots(Index listed_rows, Index columns) {
  return 8 * static_cast<double>(columns) * (5 * static_cast<double>(columns) + 3 * static_cast<double>(listed_rows));
}

Footprint footprint_of(const Load& load, Index all_rows, const Machine& machine) {
  constexpr double kVectorsPerColumn = 40;
  constexpr double kVectorsOfDual = 18;
  constexpr double kBuffers = 12e6;
  constexpr double kDeviceBuffers = 8e6;
  constexpr double kShortArrayBytes = 1e4;      // For each column: a hundred arrays with room for a near set.
  constexpr double kMostShortArrayBytes = 1e8;  // Past a megabyte each, they take only what they need.
  const auto n = static_cast<double>(load.columns);
  const double panel_bytes = 8 * std::max<double>(1 << 21, 1024 * n);
  Index listed = load.solving != nullptr ? all_rows : 0;
  if (load.solving != nullptr && load.solving->method == "rounded")
    listed = rounded::WorkingSet::usual_size(all_rows, load.columns, load.penalties > 0);
  Arrays arrays = arrays_of(load, listed == all_rows);
  if (!load.has_squares) arrays.host_squares = 0;

  Footprint found;
  found.matrix_row = load.has_matrix ? 0 : load.entry_bytes * n;
  found.listed_share = static_cast<double>(listed) / static_cast<double>(std::max<Index>(all_rows, 1));
  const double facets = found.listed_share * (load.penalties > 0 ? 1 : std::max(load.sides, 1));
  const double given = load.sides + load.penalties;
  found.host = {8 * ((load.has_vectors ? 0 : given) + arrays.host_per_row + (load.is_dual ? kVectorsOfDual : 0) +
                     facets * arrays.host_per_facet),
                8 * n * (n * arrays.host_squares + kVectorsPerColumn) + kBuffers};
  MemoryNeed& back_end = machine.on_gpu ? found.device : found.host;
  back_end.per_row += found.matrix_row + 8 * (arrays.per_row + facets * arrays.per_facet +
                                              (load.copies_rows && load.has_squares ? found.listed_share * n : 0));
  if (load.solving != nullptr && load.solving->method == "rounded") {
    if (load.has_squares) add_newton_system(load.columns, listed, machine, found);
    // A small basis takes the place of the Newton system.
    if (load.keeps_basis && machine.is_root && load.columns > grid::Tiling::for_device(machine.on_gpu).whole_order)
      found.host.per_rank += 16 * n * n;
    const auto most = static_cast<double>(load.gathered);
    const double copy =
        8 * std::min(most, static_cast<double>(listed) * (n + arrays.host_per_facet + arrays.per_facet));
    found.host.per_rank += copy;
    back_end.per_rank += copy;
  }
  if (machine.on_gpu) {
    found.host.per_rank += kernels::kStagingBytes;
    found.device.per_row += 8 * given;
    found.device.per_rank += std::max(kDeviceBuffers, std::min(kShortArrayBytes * n, kMostShortArrayBytes)) +
                             std::min(panel_bytes, 8 * n * found.listed_share * static_cast<double>(load.local_rows));
  }
  return found;
}

}  // namespace insphere
