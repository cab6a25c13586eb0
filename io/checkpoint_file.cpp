#include "io/checkpoint_file.hpp"

#include <filesystem>

#include "io/hdf5/reader.hpp"
#include "io/hdf5/writer.hpp"

namespace insphere::io {
namespace {

// Each rank reads a share of the records, and sends each to the rank whose row it belongs to.
State::Table read_table(const hdf5::Reader& file, const std::string& name, const Indices& firsts, const Indices& counts,
                        Communicator& comm) {
  const Values cells = file.share_of_rows(name);
  const Index width = file.shape(name)[1];
  const auto records_of = [&](int rank) {
    Values theirs;
    for (auto record = cells.begin(); record != cells.end(); record += width) {
      const double local = *record - static_cast<double>(firsts[rank]);
      const bool is_theirs = *record < 0 ? rank == 0 : local >= 0 && local < static_cast<double>(counts[rank]);
      if (is_theirs) theirs.insert(theirs.end(), record, record + width);
    }
    return theirs;
  };
  return {width, comm.exchange(records_of)};
}

}  // namespace

void write_checkpoint(const std::string& path, const State& state, Communicator& comm) {
  hdf5::Writer file(comm);
  file.attribute("content", "checkpoint");
  for (const auto& [name, values] : state.vectors) file.shared("vectors/" + name, values);
  for (const auto& [name, table] : state.tables) file.split("tables/" + name, table.cells, table.width);
  file.write(path);
}

std::optional<State> read_checkpoint(const std::string& path, Index first_row, Index rows, Communicator& comm) {
  std::error_code ignored;
  if (!comm.any(comm.is_root() && std::filesystem::exists(path, ignored))) return std::nullopt;
  const hdf5::Reader file(path, comm);
  if (file.text("content") != "checkpoint") throw file.error("not a checkpoint");
  State state;
  for (const std::string& name : file.list("vectors")) {
    state.vectors[name] = file.vector("vectors/" + name, file.vector_size("vectors/" + name).value_or(1));
  }
  const Indices firsts = comm.of_each_rank(first_row);
  const Indices counts = comm.of_each_rank(rows);
  for (const std::string& name : file.list("tables")) {
    state.tables[name] = read_table(file, "tables/" + name, firsts, counts, comm);
  }
  return state;
}

}  // namespace insphere::io
