#include "io/solution_file.hpp"

#include <fmt/format.h>

#include "io/hdf5/reader.hpp"
#include "io/hdf5/writer.hpp"
#include "model/status.hpp"

namespace insphere::io {
namespace {

std::string name_or_number(const Names& names, Index local, Index global) {
  return names.empty() ? std::to_string(global) : names[local];
}

// What all ranks hold is written by rank 0.
template <class Items>
const Items& if_mine(bool is_split, const Items& items, const Communicator& comm) {
  static const Items kNone;
  return is_split || comm.is_root() ? items : kNone;
}

void write_text(const std::string& path, const StoredProblem& problem, const Result& result, Communicator& comm) {
  TextOutput file(path, comm);
  const bool has_ray = result.status == Status::unbounded;
  file.write_once(fmt::format("status\t{}\nobjective\t{}\n\ncolumn\tx\tz{}\n", to_string(result.status),
                              result.objective, has_ray ? "\tray" : ""));
  std::string text;
  for (Index j = 0; j < length(if_mine(problem.layout == Layout::columns, result.x, comm)); ++j) {
    text += fmt::format("{}\t{}\t{}", name_or_number(problem.column_names, j, problem.first_column + j),
                        result.x[j] + 0.0, result.z[j] + 0.0);
    text += has_ray ? fmt::format("\t{}\n", result.ray[j]) : "\n";
  }
  file.write_in_turn(text);
  file.write_once("\nrow\ty\n");
  text.clear();
  for (Index i = 0; i < length(if_mine(problem.layout == Layout::rows, result.y, comm)); ++i) {
    text += fmt::format("{}\t{}\n", name_or_number(problem.row_names, i, problem.first_row + i), result.y[i] + 0.0);
  }
  file.write_in_turn(text);
  file.commit();
}

}  // namespace

void write_solution(const std::string& path, const StoredProblem& problem, const Result& result, Communicator& comm) {
  if (has_extension(path, ".txt") || has_extension(path, ".sol")) return write_text(path, problem, result, comm);
  hdf5::Writer file(comm);
  const auto of_rows = [&](const char* name, const auto& items) {
    file.split(name, if_mine(problem.layout == Layout::rows, items, comm));
  };
  const auto of_columns = [&](const char* name, const auto& items) {
    file.split(name, if_mine(problem.layout == Layout::columns, items, comm));
  };
  file.attribute("status", to_string(result.status));
  file.attribute("objective", result.objective);
  of_columns("x", result.x);
  of_rows("y", result.y);
  of_columns("z", result.z);
  if (result.status == Status::unbounded) of_columns("ray", result.ray);
  of_rows("row_names", problem.row_names);
  of_columns("col_names", problem.column_names);
  file.write(path);
}

Result read_solution(const std::string& path, const StoredProblem& problem, Communicator& comm) {
  const hdf5::Reader file(path, comm);
  const std::optional<Status> status = status_named(file.text("status").value_or(""));
  if (!status) throw file.error("the attribute status is missing or unknown, so this is not a solution");
  Result result;
  result.status = *status;
  result.objective = file.number("objective").value_or(kUnknown);
  const Index n = problem.local_columns();
  const auto of_columns = [&](const char* name) { return file.vector(name, problem.columns, problem.first_column, n); };
  const bool needs_multipliers = *status == Status::optimal || *status == Status::infeasible;
  result.x = *status == Status::infeasible ? Values(n) : of_columns("x");
  result.y = needs_multipliers ? file.vector("y", problem.rows, problem.first_row, problem.local_rows())
                               : Values(problem.local_rows());
  result.z = needs_multipliers ? of_columns("z") : Values(n);
  if (*status == Status::unbounded) result.ray = of_columns("ray");
  return result;
}

Values read_start(const std::string& path, const StoredProblem& problem, Communicator& comm) {
  return hdf5::Reader(path, comm).vector("x", problem.columns, problem.first_column, problem.local_columns());
}

}  // namespace insphere::io
