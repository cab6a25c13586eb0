#include "io/solution_file.hpp"

#include <fmt/format.h>

#include "io/hdf5/reader.hpp"
#include "io/hdf5/writer.hpp"
#include "model/status.hpp"

namespace insphere::io {
namespace {

// A name stays one cell of one line, and no spreadsheet takes it for a formula or for quoted text.
std::string escaped(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kEscapes{{{"\\", "\\\\"},
                                                                                   {"\t", "\\t"},
                                                                                   {"\n", "\\n"},
                                                                                   {"\r", "\\r"},
                                                                                   {"\u0085", "\\u0085"},
                                                                                   {"\u2028", "\\u2028"},
                                                                                   {"\u2029", "\\u2029"}}};
  std::string text = name.find_first_of("=+-@\" ") == 0 ? "\\" : "";
  while (!name.empty()) {
    const auto* known = std::find_if(kEscapes.begin(), kEscapes.end(), [&](const auto& escape) {
      return name.substr(0, escape.first.size()) == escape.first;
    });
    const auto code = static_cast<unsigned char>(name.front());
    if (known != kEscapes.end()) {
      text += known->second;
    } else {
      text += code < ' ' ? fmt::format("\\u{:04x}", code) : std::string(1, name.front());
    }
    name.remove_prefix(known != kEscapes.end() ? known->first.size() : 1);
  }
  return text;
}

std::string name_or_number(const Names& names, Index local, Index global) {
  return names.empty() ? std::to_string(global) : escaped(names[local]);
}

// What all ranks hold is written by rank 0.
template <class Items>
const Items& if_mine(bool is_split, const Items& items, const Communicator& comm) {
  static const Items kNone;
  return is_split || comm.is_root() ? items : kNone;  // NOLINT(bugprone-return-const-ref-from-parameter)
}

bool has_ranges(const Result& result, Communicator& comm) {
  return result.is_vertex && comm.any(!result.ranges.cost_lower.empty());
}

void write_text(const std::string& path, const StoredProblem& problem, const Result& result, Communicator& comm) {
  TextOutput file(path, comm);
  const bool has_ray = result.status == Status::unbounded;
  const bool ranged = has_ranges(result, comm);
  const std::string more_titles = std::string(result.is_vertex ? "\tbasis" : "") + (ranged ? "\tfrom\tto" : "");
  const auto more = [&](Index k, const std::vector<std::int8_t>& statuses, const Values& from, const Values& to) {
    return (result.is_vertex ? fmt::format("\t{}", int{statuses[k]}) : "") +
           (ranged ? fmt::format("\t{}\t{}\n", from[k] + 0.0, to[k] + 0.0) : "\n");
  };
  file.write_once(fmt::format("status\t{}\nobjective\t{}\n\ncolumn\tx\tz{}\n", to_string(result.status),
                              result.objective, has_ray ? "\tray" : more_titles));
  std::string text;
  for (Index j = 0; j < length(if_mine(problem.layout == Layout::columns, result.x, comm)); ++j) {
    text += fmt::format("{}\t{}\t{}", name_or_number(problem.column_names, j, problem.first_column + j),
                        result.x[j] + 0.0, result.z[j] + 0.0);
    text += has_ray ? fmt::format("\t{}\n", result.ray[j])
                    : more(j, result.col_status, result.ranges.cost_lower, result.ranges.cost_upper);
  }
  file.write_in_turn(text);
  file.write_once("\nrow\ty" + more_titles + "\n");
  text.clear();
  for (Index i = 0; i < length(if_mine(problem.layout == Layout::rows, result.y, comm)); ++i) {
    text += fmt::format("{}\t{}", name_or_number(problem.row_names, i, problem.first_row + i), result.y[i] + 0.0);
    text += more(i, result.row_status, result.ranges.bound_lower, result.ranges.bound_upper);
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
  if (result.is_vertex) {
    of_rows("row_status", result.row_status);
    of_columns("col_status", result.col_status);
  }
  if (has_ranges(result, comm)) {
    of_columns("cost_lower", result.ranges.cost_lower);
    of_columns("cost_upper", result.ranges.cost_upper);
    of_rows("bound_lower", result.ranges.bound_lower);
    of_rows("bound_upper", result.ranges.bound_upper);
  }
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
