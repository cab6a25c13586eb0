#include "solver/admission.hpp"

#include "comm/devices.hpp"
#include "comm/tile_libraries.hpp"
#include "ipm/on_root.hpp"
#include "kernels/device.hpp"
#include "model/memory.hpp"
#include "reformulation/rewrite.hpp"
#include "solver/solver.hpp"

namespace insphere {
namespace {

// At a gigabyte a second, a solve's reads of this much take hours.
constexpr double kMostStreamedBytes = 1e12;

struct Room {
  const char* place;  // "node", "GPU" or "rank"
  double needed;      // By all that share the place.
  double ranks;
  double available;
  bool holds_matrix;
  bool is_device = false;
};

std::vector<Room> rooms_for(const Load& load, const Footprint& footprint, Communicator& comm) {
  const double cap = load.cap > 0 ? load.cap : kInfinity;
  const double host = footprint.host.of(load.local_rows);
  const Values on_node = comm.gather_on_node({host});
  const bool on_host = !kernels::on_gpu();
  std::vector<Room> rooms{{"rank", host, 1, std::min(cap, available_address_space()), on_host},
                          {"node", std::accumulate(on_node.begin(), on_node.end(), 0.0),
                           static_cast<double>(on_node.size()), available_memory(), on_host}};
  if (on_host) return rooms;
  const double device = footprint.device.of(load.local_rows);
  rooms.push_back({"rank", device, 1, cap, true, true});
  rooms.push_back(
      {"GPU", sum_on_device(device, comm), sum_on_device(1, comm), kernels::free_device_bytes(), true, true});
  return rooms;
}

const Room* first_too_small(const std::vector<Room>& rooms) {
  const auto found =
      std::find_if(rooms.begin(), rooms.end(), [](const Room& room) { return room.needed > room.available; });
  return found != rooms.end() ? &*found : nullptr;
}

// For each rank, where the matrix lies.
double least_spare(const std::vector<Room>& rooms) {
  double spare = kInfinity;
  for (const Room& room : rooms) {
    if (room.holds_matrix) spare = std::min(spare, (room.available - room.needed) / room.ranks);
  }
  return spare;
}

// The fewest such places that would hold the load, with as many ranks on each. Zero if no number would.
Index places_needed(const Room& room, Load load, Index rows, Machine machine) {
  constexpr Index kMostRanks = Index{1} << 24U;
  const auto each = static_cast<Index>(room.ranks);
  if (machine.ranks == 1) machine = Machine::planned(1, machine.on_gpu);
  for (Index places = 1; places * each <= kMostRanks; places += 1 + places / 100) {
    machine.ranks = static_cast<int>(places * each);
    load.local_rows = (rows + machine.ranks - 1) / machine.ranks;
    const Footprint footprint = footprint_of(load, rows, machine);
    if (room.ranks * (room.is_device ? footprint.device : footprint.host).of(load.local_rows) <= 0.9 * room.available)
      return places;
  }
  return 0;
}

Error refusal(const Room& room, const Load& load, Index rows, const Machine& machine,
              const std::string& why_not_streamed) {
  const Index columns = load.columns;
  const Index places = places_needed(room, load, rows, machine);
  std::string advice = places > 0 ? fmt::format("it would fit on {} such {}s", places, room.place)
                                  : fmt::format("more {}s would not help", room.place);
  if (places == 0 && load.solving != nullptr &&
      8 * static_cast<double>(columns * columns) > 0.01 * room.needed / room.ranks) {
    const bool could_split = load.solving->method == "rounded" && !machine.has_tile_library &&
                             (machine.ranks > 1 || !is_built_with_tile_library());
    if (could_split)
      advice += fmt::format(", since the n x n matrices are not split without {}{}", tile_library_name(),
                            machine.on_gpu ? " and NCCL" : "");
    if (load.solving->method != "conjugate") advice += "; --method conjugate needs no n x n matrix";
  }
  return input_error("not enough memory for {} x {}: this {} needs {} and has {} available; {}{}", rows, columns,
                     room.place, format_bytes(room.needed), format_bytes(room.available), advice, why_not_streamed);
}

}  // namespace

Admission require_memory(Load load, Communicator& comm, bool may_stream) {
  const Index rows = comm.sum(load.local_rows);
  if (rows > kMostRows || load.columns > kMostColumns) {
    throw Error(Error::Kind::input,
                fmt::format("{} x {} is past the limits of 2^48 rows and 2^30 columns, and would not fit in memory",
                            rows, load.columns),
                true);
  }
  if (load.solving != nullptr && comm.is_root()) load.gathered = ipm::most_gathered_entries(*load.solving, comm);
  if (load.solving != nullptr && load.cap == 0) load.cap = load.solving->memory;
  const Machine machine = Machine::of(comm);
  const Load held = load;
  Footprint footprint = footprint_of(load, rows, machine);
  const std::vector<Room> whole = rooms_for(load, footprint, comm);
  const Room* lacking = first_too_small(whole);
  Admission admitted{load.local_rows, load.local_rows, footprint.host.of(load.local_rows),
                     footprint.device.of(load.local_rows)};
  if (!comm.any(lacking != nullptr)) return admitted;

  const double row_bytes = 8 * static_cast<double>(load.columns);
  const auto mine = static_cast<double>(load.local_rows);
  load.has_matrix = load.copies_rows = true;
  footprint = footprint_of(load, rows, machine);
  const std::vector<Room> streamed = rooms_for(load, footprint, comm);
  comm.agree([&] {
    if (lacking == nullptr) return;
    if (!may_stream || (footprint.listed_share == 1 && load.has_squares))
      throw refusal(*lacking, held, rows, machine, "");
    if (const Room* still = first_too_small(streamed)) {
      throw refusal(*lacking, held, rows, machine,
                    fmt::format(". Even with A read again on each pass, this {} needs {}", still->place,
                                format_bytes(still->needed)));
    }
    if (row_bytes * mine > kMostStreamedBytes) {
      throw refusal(
          *lacking, held, rows, machine,
          fmt::format(". To read {} a rank again on each pass would take hours", format_bytes(row_bytes * mine)));
    }
    const double spare = least_spare(streamed);
    // Room for the list to grow comes first. Half of what is left holds rows, unless factors may need it.
    const double listed = load.has_squares ? footprint.listed_share * mine : 0;
    admitted.held_rows =
        !load.has_squares ? 0 : static_cast<Index>(std::clamp(0.5 * (spare / row_bytes - 2 * listed), 0.0, mine));
    admitted.most_gathered = static_cast<Index>(listed + spare / row_bytes) - admitted.held_rows;
    admitted.host_bytes = footprint.host.of(load.local_rows);
    admitted.device_bytes = footprint.device.of(load.local_rows);
    (kernels::on_gpu() ? admitted.device_bytes : admitted.host_bytes) +=
        row_bytes * static_cast<double>(admitted.held_rows);
  });
  return admitted;
}

bool may_avoid_squares(const Options& options, Index rows, Index columns) {
  return options.method == "rounded" && rows > 0 &&
         (options.route == "low-rank" || options.route == "first-order" || options.route == "bordered" ||
          std::min(rows, columns) >= ipm::Settings().least_side_for_routes);
}

Admission admit_solve(Load load, bool is_final, Communicator& comm, bool may_stream) {
  // An A that could be read again is held only if it leaves half as much room again.
  constexpr double kHeldAndRoom = 1.5;
  const Index rows = comm.sum(load.local_rows);
  const bool may_avoid = may_avoid_squares(*load.solving, rows, load.columns);
  Load first = load;
  if (!is_final && (!may_avoid || reformulation::is_wide(rows, load.columns))) first.solving = nullptr;
  if (!may_avoid) return require_memory(first, comm, is_final && may_stream);
  const double row_bytes = load.has_matrix ? 0 : load.entry_bytes * static_cast<double>(load.columns);
  const auto admit = [&](const Load& wanted, bool streams) {
    Admission admitted = require_memory(wanted, comm, streams);
    admitted.matrix_bytes = row_bytes * static_cast<double>(admitted.held_rows);
    return admitted;
  };
  try {
    return admit(first, is_final && may_stream);
  } catch (const Error& refused) {
    if (!refused.on_all_ranks()) throw;
    load.has_squares = false;
    load.entry_bytes *= may_stream ? kHeldAndRoom : 1;
    try {
      return admit(load, may_stream);
    } catch (const Error& error) {
      throw error.on_all_ranks() ? refused : error;
    }
  }
}

double spare_memory(const Load& load, Communicator& comm) {
  return comm.min(least_spare(rooms_for(load, footprint_of(load, comm.sum(load.local_rows), Machine::of(comm)), comm)));
}

bool host_has_room(double bytes, double cap, Communicator& comm) {
  const Values on_node = comm.gather_on_node({bytes});
  const double all = std::accumulate(on_node.begin(), on_node.end(), 0.0);
  const bool lacks =
      (cap > 0 && bytes > cap) || (all > kTrifle && (bytes > available_address_space() || all > available_memory()));
  return !comm.any(lacks);
}

bool admit_sparse(Index local_rows, Index columns, Index entries, const Options& options, Communicator& comm) {
  // A scattered entry costs a CPU about three dense ones. On a GPU it must also be worth leaving the work to the host.
  const double most_density = kernels::on_gpu() ? 1.0 / 64 : 1.0 / 3;
  constexpr double kBytesPerEntry = 12;
  const Index rows = comm.sum(local_rows);
  const double density =
      static_cast<double>(entries) / static_cast<double>(std::max<Index>(rows, 1)) / static_cast<double>(columns);
  const bool stays_sparse = options.method == "rounded" && (density <= most_density || options.route == "bordered");
  Load load{local_rows, columns, &options};
  if (stays_sparse) {
    load.entry_bytes = kBytesPerEntry * density;
    load.has_squares = !may_avoid_squares(options, rows, columns);
  }
  try {
    require_memory(load, comm);
  } catch (const Error& error) {
    if (stays_sparse || density > 0.5) throw;
    throw Error(error.kind(),
                fmt::format("{}. Only {:.2g}% of its entries are not zero, but all would be stored", error.what(),
                            100 * density),
                true);
  }
  return stays_sparse;
}

}  // namespace insphere
