#include "cli/memory_table.hpp"

#include <fmt/format.h>

#include "comm/tile_libraries.hpp"
#include "model/memory.hpp"
#include "solver/admission.hpp"

namespace insphere::cli {

std::string memory_table(const Load& whole) {
  constexpr std::array kRanks{1, 8, 64, 512};
  std::string text = "memory      for each rank of";
  for (const int ranks : kRanks) text += fmt::format("{:>10}", ranks);
  const auto add_line = [&](const char* name, bool on_gpu, bool of_device, bool has_squares) {
    text += fmt::format("\n  {:<26}", name);
    for (const int ranks : kRanks) {
      Load load = whole;
      load.local_rows = (whole.local_rows + ranks - 1) / ranks;
      load.has_squares = has_squares;
      const Footprint need = footprint_of(load, whole.local_rows, Machine::planned(ranks, on_gpu));
      text += fmt::format("{:>10}", format_bytes((of_device ? need.device : need.host).of(load.local_rows)));
    }
  };
  add_line("on CPUs", false, false, true);
  add_line("on a GPU", true, true, true);
  add_line("on its host", true, false, true);
  if (may_avoid_squares(*whole.solving, whole.local_rows, whole.columns))
    add_line("at least, by other routes", kernels::on_gpu(), kernels::on_gpu(), false);
  text += fmt::format("\navailable   {} on this node\n", format_bytes(available_memory()));
  if (!is_built_with_tile_library())
    text +=
        fmt::format("note        this build lacks {}, so its n x n matrices are not shared out\n", tile_library_name());
  return text;
}

}  // namespace insphere::cli
