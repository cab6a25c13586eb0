#include "io/hdf5/problem.hpp"

#include <set>

#include "io/hdf5/reader.hpp"
#include "io/hdf5/writer.hpp"
#include "kernels/errors.hpp"

namespace insphere::io::hdf5 {
namespace {

struct Field {
  const char* name;
  Values StoredProblem::*values;
};

constexpr std::array<Field, 4> kRowFields{{{"row_lower", &StoredProblem::row_lower},
                                           {"row_upper", &StoredProblem::row_upper},
                                           {"lower_penalty", &StoredProblem::lower_penalty},
                                           {"upper_penalty", &StoredProblem::upper_penalty}}};
constexpr std::array<Field, 3> kColumnFields{
    {{"c", &StoredProblem::c}, {"col_lower", &StoredProblem::col_lower}, {"col_upper", &StoredProblem::col_upper}}};

std::pair<Index, Index> read_shape(const Reader& file, bool transposed) {
  const Indices stored = file.shape("A");
  if (stored.size() != 2) throw file.error(fmt::format("/A must have 2 dimensions, not {}", stored.size()));
  const Index m = stored[transposed ? 1 : 0];
  const Index n = stored[transposed ? 0 : 1];
  if (file.has("b") && file.has("row_lower")) throw file.error("/b and /row_lower mean the same; give only one");
  const char* side = file.has("b") ? "b" : (file.has("row_lower") ? "row_lower" : "row_upper");
  const std::optional<Index> costs = file.vector_size("c");
  if (!file.has(side)) throw file.error("none of /b, /row_lower and /row_upper is present");
  const std::optional<Index> sides = file.vector_size(side);
  if (m != n && costs == m && sides.value_or(n) == n) {
    throw file.error(
        fmt::format("/A is {} x {}, but /c has {} entries: /A looks transposed. {}", m, n, m,
                    transposed ? "Leave out --transposed" : "MATLAB and Julia store it so; pass --transposed"));
  }
  if (m == n && n > 1 && !transposed && file.has_attribute("A", "MATLAB_class")) {
    throw file.error("/A was saved by MATLAB, which stores it transposed; pass --transposed");
  }
  if (n == 0) throw file.error("/A has no columns");
  for (const auto& [name, size, needed] : {std::tuple{"c", costs, n}, {side, sides, m}}) {
    if (size.value_or(needed) != needed) {
      throw file.error(fmt::format("the shapes disagree: /A is {} x {}, but /{} has {} entries", m, n, name, *size));
    }
  }
  return {m, n};
}

Sense read_sense(const Reader& file) {
  std::string sense = file.text("sense").value_or("min");
  std::transform(sense.begin(), sense.end(), sense.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (sense == "min" || sense == "minimize" || sense == "minimise") return Sense::minimize;
  if (sense == "max" || sense == "maximize" || sense == "maximise") return Sense::maximize;
  throw file.error(fmt::format("sense must be \"min\" or \"max\", not \"{}\"", sense));
}

// A misspelt bound would otherwise change the problem without a word.
Names unknown_parts(const Reader& file) {
  std::set<std::string> known{"A", "b", "row_names", "col_names", "sense", "offset", "format_version", "#refs#"};
  for (const Field& field : kRowFields) known.insert(field.name);
  for (const Field& field : kColumnFields) known.insert(field.name);
  Names warnings;
  for (const std::string& name : file.list("/")) {
    if (known.count(name) == 0) warnings.push_back(fmt::format("/{} is not part of a problem and is ignored", name));
  }
  for (const std::string& name : file.attributes()) {
    if (name == "sense" || name == "offset" || name == "format_version") continue;
    warnings.push_back(fmt::format("attribute {} is not part of a problem and is ignored", name));
  }
  return warnings;
}

}  // namespace

StoredProblem read_problem(const std::string& path, const ReadOptions& options, Communicator& comm) {
  const Reader file(path, comm);
  const auto [m, n] = read_shape(file, options.transposed);
  StoredProblem problem;
  problem.set_shape(m, n, comm, options.layout ? options.layout(m, n, false) : Layout::rows);
  problem.sense = read_sense(file);
  problem.offset = file.number("offset").value_or(0);
  problem.warnings = unknown_parts(file);
  problem.sides = (file.has("b") || file.has("row_lower") ? 1 : 0) + (file.has("row_upper") ? 1 : 0);
  problem.penalties = (file.has("lower_penalty") ? 1 : 0) + (file.has("upper_penalty") ? 1 : 0);
  problem.is_single = options.is_for_passes && file.is_single("A");
  problem.is_streamable = options.is_for_passes;
  const std::optional<Holding> holding = options.admit ? options.admit(problem) : Holding();
  if (!holding) return problem;

  const Index first = problem.first_row;
  const Index rows = problem.local_rows();
  for (const Field& field : kColumnFields) {
    if (file.has(field.name))
      problem.*field.values = file.vector(field.name, n, problem.first_column, problem.local_columns());
  }
  for (const Field& field : kRowFields) {
    if (file.has(field.name)) problem.*field.values = file.vector(field.name, m, first, rows);
  }
  if (file.has("b")) problem.row_lower = file.vector("b", m, first, rows);
  if (file.has("row_names")) problem.row_names = file.strings("row_names", m, first, rows);
  if (file.has("col_names"))
    problem.column_names = file.strings("col_names", n, problem.first_column, problem.local_columns());
  file.matrix("A", options.transposed != (problem.layout == Layout::columns), first + problem.first_column, *holding,
              problem.is_single, problem.a);
  return problem;
}

void write_problem(const std::string& path, const StoredProblem& problem, Communicator& comm) {
  Writer file(comm);
  file.attribute("sense", problem.sense == Sense::maximize ? "max" : "min");
  file.attribute("offset", problem.offset);
  file.split("A", problem.a);
  for (const Field& field : kColumnFields) {
    if (!(problem.*field.values).empty()) file.shared(field.name, problem.*field.values);
  }
  for (const Field& field : kRowFields) {
    if (comm.any(!(problem.*field.values).empty()) || problem.rows == 0) file.split(field.name, problem.*field.values);
  }
  file.split("row_names", problem.row_names);
  file.shared("col_names", problem.column_names);
  file.write(path);
}

}  // namespace insphere::io::hdf5
