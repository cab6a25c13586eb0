// The figures count the arrays that are alive at a solve's peak. `bench/run.py memory` compares them with that peak.
#include "solver/footprint.hpp"

#include "methods/rounded/working_set.hpp"

namespace insphere {
namespace {

// In doubles: the back end's, and the host's own.
struct Arrays {
  double per_row;
  double host_per_row;
  double per_facet;
  double host_per_facet;
  double squares;  // n x n matrices
  double host_squares;
};

Arrays arrays_of(const Load& load, bool lists_all) {
  if (load.solving == nullptr) return {4, 2, 0, 0, 0, 0};
  const std::string& method = load.solving->method;
  if (method == "rounded" && load.penalties > 0) return {7, 1, 25, 29, 4, 2};
  if (method == "rounded") return {5, 1, 8, lists_all ? 12.0 : 16.0, 4, 2};
  // A touching set is usually small, but may hold most facets. These figures are for the second case.
  if (method == "exact") return {3, 1, 10, 10, 0, 1};
  if (method == "conjugate" || method == "sm7.3") return {3, 1, 19, 17, 0, method == "sm7.3" ? 6.0 : 0.0};
  const double rates = std::min(static_cast<double>(load.columns) + 18, 26.0);  // Of LSFN, for each touching facet.
  if (method == "sm5") return {3, 1, 18 + rates, 17, 0, 62};
  return {3, 1, 12 + rates, 12, 0, 14};
}

}  // namespace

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

double doubles_for_columns(Index local_rows, Index columns) {
  constexpr double kSquares = 6;
  return (static_cast<double>(local_rows) + kSquares * static_cast<double>(columns)) * static_cast<double>(columns);
}

Footprint footprint_of(const Load& load, Index all_rows) {
  constexpr double kVectorsPerColumn = 40;
  constexpr double kVectorsOfDual = 18;
  constexpr double kBuffers = 12e6;
  constexpr double kDeviceBuffers = 8e6;
  constexpr double kShortArrayBytes = 1e4;  // For each column: a hundred arrays with room for a near set.
  constexpr double kPanelBytes = 8 << 21;
  const auto n = static_cast<double>(load.columns);
  Index listed = load.solving != nullptr ? all_rows : 0;
  if (load.solving != nullptr && load.solving->method == "rounded")
    listed = rounded::WorkingSet::usual_size(all_rows, load.columns, load.penalties > 0);
  Arrays arrays = arrays_of(load, listed == all_rows);
  if (!load.has_squares) arrays.squares = arrays.host_squares = 0;

  Footprint found;
  found.matrix_row = load.has_matrix ? 0 : load.entry_bytes * n;
  found.listed_share = static_cast<double>(listed) / static_cast<double>(std::max<Index>(all_rows, 1));
  const double facets = found.listed_share * (load.penalties > 0 ? 1 : std::max(load.sides, 1));
  const double given = load.sides + load.penalties;
  found.host = {8 * ((load.has_vectors ? 0 : given) + arrays.host_per_row + (load.is_dual ? kVectorsOfDual : 0) +
                     facets * arrays.host_per_facet),
                8 * n * (n * arrays.host_squares + kVectorsPerColumn) + kBuffers};
  MemoryNeed& back_end = kernels::on_gpu() ? found.device : found.host;
  back_end.per_row += found.matrix_row + 8 * (arrays.per_row + facets * arrays.per_facet +
                                              (load.copies_rows && load.has_squares ? found.listed_share * n : 0));
  back_end.per_rank += 8 * n * n * arrays.squares;
  if (load.solving != nullptr && load.solving->method == "rounded") {
    const auto most = static_cast<double>(load.gathered);
    const double copy =
        8 * std::min(most, static_cast<double>(listed) * (n + arrays.host_per_facet + arrays.per_facet));
    found.host.per_rank += copy;
    back_end.per_rank += copy;
  }
  if (kernels::on_gpu()) {
    found.device.per_row += 8 * given;
    found.device.per_rank += std::max(kDeviceBuffers, kShortArrayBytes * n) +
                             std::min(kPanelBytes, 8 * n * found.listed_share * static_cast<double>(load.local_rows));
  }
  return found;
}

}  // namespace insphere
