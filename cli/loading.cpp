#include "cli/loading.hpp"

#include <fmt/format.h>

#include <iostream>

#include "io/problem_file.hpp"
#include "reformulation/plain_slacks.hpp"
#include "solver/run.hpp"

namespace insphere::cli {

void warn(const std::string& path, const io::Names& warnings, const Communicator& comm) {
  for (const std::string& warning : warnings) {
    if (comm.is_root()) std::cerr << fmt::format("insphere: warning: {}: {}\n", path, warning);
  }
}

Layout sparse_if_text(Index /*rows*/, Index /*columns*/, bool is_text) {
  return is_text ? Layout::sparse : Layout::rows;
}

io::Admit if_it_fits(const std::string& path, const Options* solving, Admission& admitted, Communicator& comm,
                     double cap) {
  return [path, solving, cap, &admitted, &comm](const io::StoredProblem& problem) {
    if (problem.layout == Layout::sparse) return io::Holding();  // The solver asks once it knows what is left of it.
    const bool is_dual = problem.layout == Layout::columns;
    const bool is_final = solving != nullptr && (is_dual || stays_as_it_is(*solving, problem.rows, problem.columns));
    Load load{problem.a.rows, problem.a.columns, solving,
              problem.sides,  problem.penalties, problem.is_single ? 4.0 : 8.0};
    if (is_dual) load.sides = load.penalties = 2, load.is_dual = true;
    load.cap = cap;
    admitted = blaming(path, [&] {
      return solving != nullptr ? admit_solve(load, is_final, comm, problem.is_streamable)
                                : require_memory(load, comm, problem.is_streamable);
    });
    if (solving != nullptr && !is_final && !may_avoid_squares(*solving, problem.rows, problem.columns)) {
      // The solver will ask for this much, unless a rewrite shrinks the model.
      const Footprint whole = footprint_of(load, problem.rows, Machine::of(comm));
      admitted.host_bytes = whole.host.of(load.local_rows);
      admitted.device_bytes = whole.device.of(load.local_rows);
    }
    return io::Holding{admitted.held_rows, admitted.most_gathered};
  };
}

io::StoredProblem load(const Arguments& arguments, const Options* solving, const ChooseLayout& layout, double cap,
                       Admission& admitted, Communicator& comm) {
  const auto holds_whole = [&](Index rows, Index columns, double entries) {
    return (comm.size() == 1 && cap == 0) || host_has_room(bytes_for_sparse_model(rows, columns, entries), cap, comm);
  };
  const io::ReadOptions options{arguments.relax,
                                arguments.transposed,
                                layout,
                                if_it_fits(arguments.problem, solving, admitted, comm, cap),
                                arguments.command != "convert",
                                holds_whole};
  io::StoredProblem problem = io::read_problem(arguments.problem, options, comm);
  warn(arguments.problem, problem.warnings, comm);
  return problem;
}

io::StoredProblem folded(const io::StoredProblem& whole, const std::string& path, Communicator& comm) {
  io::StoredProblem problem;
  with_model(task_of(whole), comm, [&](Model& model) {
    const reformulation::PlainSlacks slacks(model, whole.sparse);
    const Share rows = comm.share_of(whole.rows);
    problem.set_shape(whole.rows, length(slacks.columns), comm);
    Admission admitted;
    if_it_fits(path, nullptr, admitted, comm)(problem);
    problem.a = slacks.matrix(rows);
    using Stored = io::StoredProblem;
    for (const auto field : {&Stored::c, &Stored::col_lower, &Stored::col_upper})
      problem.*field = pick(whole.*field, slacks.columns);
    for (const auto field : {&Stored::row_lower, &Stored::row_upper})
      problem.*field = slice(whole.*field, rows.first, rows.count);
    if (problem.columns < whole.columns) {
      problem.lower_penalty = slice(slacks.lower_penalty, rows.first, rows.count);
      problem.upper_penalty = slice(slacks.upper_penalty, rows.first, rows.count);
    }
    problem.row_names.assign(whole.row_names.begin() + rows.first, whole.row_names.begin() + rows.first + rows.count);
    problem.column_names = pick(whole.column_names, slacks.columns);
  });
  problem.sense = whole.sense;
  problem.offset = whole.offset;
  return problem;
}

}  // namespace insphere::cli
