#include "cli/commands.hpp"

#include <fmt/ranges.h>

#include <iostream>

#include "cli/activity_line.hpp"
#include "cli/explanation.hpp"
#include "cli/loading.hpp"
#include "cli/memory_table.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"
#include "cli/selftest/selftest.hpp"
#include "cli/signals.hpp"
#include "comm/devices.hpp"
#include "io/checkpoint_file.hpp"
#include "io/generate.hpp"
#include "io/output_file.hpp"
#include "io/problem_file.hpp"
#include "io/solution_file.hpp"
#include "kernels/row_stream.hpp"
#include "model/memory.hpp"
#include "model/stopwatch.hpp"
#include "reformulation/rewrite.hpp"
#include "solver/solver.hpp"

namespace insphere::cli {
namespace {

void on_root(Communicator& comm, const std::function<void()>& work) {
  comm.agree([&] {
    if (comm.is_root()) work();
  });
}

// Of --memory, beside what this rank holds already. Zero is no limit.
double left_of_cap(const Arguments& arguments) {
  return arguments.options.memory > 0 ? std::max(arguments.options.memory - resident_memory(), 1.0) : 0;
}

Checkpoints checkpoints_for(const Arguments& arguments, Communicator& comm) {
  Checkpoints checkpoints{{}, {}, arguments.checkpoint_every};
  if (!arguments.checkpoint.empty()) {
    checkpoints.save = [&](const State& state) { io::write_checkpoint(arguments.checkpoint, state, comm); };
  }
  if (arguments.resume) {
    checkpoints.load = [&](Index first, Index rows) {
      return io::read_checkpoint(arguments.checkpoint, first, rows, comm);
    };
    const std::optional<State> saved = checkpoints.load(0, 0);
    checkpoints.names_no_rewrite = saved && !names_its_rewrite(*saved);
    checkpoints.is_of_dense_form = saved && !may_be_sparse(*saved);
  }
  return checkpoints;
}

void write_summary(const Arguments& arguments, const Result& result, const Summary& summary) {
  print(arguments.json == "-" ? as_json(result, summary) : as_text(result, summary));
  if (arguments.json.empty() || arguments.json == "-") return;
  if (is_stream(arguments.json)) {
    if (!(std::ofstream(arguments.json, std::ios::app) << as_json(result, summary) << std::flush)) {
      throw system_error("cannot write {}", arguments.json);
    }
    return;
  }
  Communicator alone;
  io::TextOutput file(arguments.json, alone);
  file.write_once(as_json(result, summary));
  file.commit();
}

int solve_command(const Arguments& arguments, double start_seconds, ActivityLine& line, Communicator& comm) {
  Options options = arguments.options;
  Summary summary{options.method, comm.size(), comm.has_device_collectives(), start_seconds};
  const double began = now();
  const double held_before = resident_memory();
  options.memory = left_of_cap(arguments);
  const Checkpoints checkpoints = checkpoints_for(arguments, comm);
  const ChooseLayout layout = checkpoints.names_no_rewrite ? sparse_if_text : layout_for;
  Admission admitted;
  io::StoredProblem problem;
  try {
    problem = load(arguments, &options, takes_any_rewrite(options) ? layout : nullptr, options.memory, admitted, comm);
  } catch (const Error& error) {
    if (!error.on_all_ranks() || !comm.any(line.has_ended_a_read())) throw;
    Result nothing;  // A checkpoint that is there stays as it is.
    nothing.status = Status::interrupted;
    on_root(comm, [&] { write_summary(arguments, nothing, summary); });
    return 1;
  }
  options.memory = problem.layout == Layout::sparse ? left_of_cap(arguments) : admitted.left_of(options.memory);
  if (!arguments.start.empty()) options.start = io::read_start(arguments.start, problem, comm);
  options.progress_points =
      !arguments.trace.empty() && problem.columns <= kMostTracedColumns && problem.layout != Layout::columns;
  summary.rows = problem.rows;
  summary.columns = problem.columns;
  summary.read_seconds = now() - began;
  if (problem.layout != Layout::sparse) {
    summary.admitted_host_bytes = held_before + admitted.host_bytes;
    summary.admitted_device_bytes = admitted.device_bytes;
  }

  std::optional<ProgressLog> log;
  on_root(comm, [&] { log.emplace(arguments); });
  options.progress = [&](const Progress& progress) {
    line.clear();
    if (log) log->add(progress);
    return true;
  };
  options.is_interrupted = stop_was_signalled;
  io::Names warned;
  options.warn = [&](const std::string& warning) {
    if (std::find(warned.begin(), warned.end(), warning) != warned.end()) return;
    line.clear();
    warn(arguments.problem, {warned.emplace_back(warning)}, comm);
  };
  const Result result = blaming(arguments.problem, [&] { return solve(task_of(problem), options, comm, checkpoints); });
  line.clear();
  if (log) log->note_rewrites(result.rewrites);
  for (const std::string& warning : result.warnings) options.warn(warning);
  const double solved = now();
  for (const std::string& path : arguments.outputs) io::write_solution(path, problem, result, comm);
  line.clear();
  summary.write_seconds = now() - solved;
  summary.causes = causes_of(problem, result, comm);
  if (problem.layout != Layout::sparse) {
    double read = static_cast<double>(problem.a.source ? problem.a.source->rows_read : problem.a.rows);
    double all = static_cast<double>(problem.a.rows);
    comm.sum({&read, &all});
    summary.reads = all > 0 ? read / all : 1;
  }
  on_root(comm, [&] {
    write_summary(arguments, result, summary);
    log->finish();
  });
  return is_proven(result.status) ? 0 : 1;
}

int verify_command(const Arguments& arguments, Communicator& comm) {
  const double tolerance = arguments.options.tolerance;
  Admission admitted;
  const io::StoredProblem problem = load(arguments, nullptr, layout_for, left_of_cap(arguments), admitted, comm);
  const Result claimed = io::read_solution(arguments.solution, problem, comm);
  const Verdict verdict =
      blaming(arguments.problem, [&] { return verify(task_of(problem), claimed, tolerance, comm); });
  on_root(comm, [&] {
    print(verdict.holds() ? fmt::format("{}: the certificate holds\n", to_string(claimed.status))
                          : fmt::format("the certificate does not hold: {}\n", fmt::join(verdict.faults, "; ")));
  });
  return verdict.holds() ? 0 : 1;
}

int generate_command(const Arguments& arguments, Communicator& comm) {
  const std::string& path = arguments.outputs.front();
  Admission admitted;
  io::write_problem(path,
                    io::generate(arguments.family, arguments.rows, arguments.columns, arguments.seed, comm,
                                 if_it_fits(path, nullptr, admitted, comm)),
                    comm);
  return 0;
}

int convert_command(const Arguments& arguments, Communicator& comm) {
  Admission admitted;
  io::StoredProblem problem = load(arguments, nullptr, arguments.fold ? sparse_if_text : nullptr, 0, admitted, comm);
  if (problem.layout == Layout::sparse) problem = folded(problem, arguments.problem, comm);
  blaming(arguments.problem, [&] { check_numbers(task_of(problem), comm); });
  warn(arguments.outputs.front(), io::write_problem(arguments.outputs.front(), problem, comm), comm);
  return 0;
}

int info_command(const Arguments& arguments, Communicator& comm) {
  const auto only_if_sparse = [&](const io::StoredProblem& problem) {
    if (problem.layout == Layout::sparse) comm.agree([&] { kernels::start(comm.placement()); });
    return problem.layout == Layout::sparse ? std::optional(io::Holding()) : std::nullopt;
  };
  const io::ReadOptions reading{arguments.relax, arguments.transposed,
                                arguments.options.as_given ? nullptr : layout_for, only_if_sparse};
  const io::StoredProblem problem = io::read_problem(arguments.problem, reading, comm);
  warn(arguments.problem, problem.warnings, comm);
  Plan plan{{}, problem.rows, problem.columns};
  if (problem.layout == Layout::columns)
    plan = {{reformulation::dual_note(problem.rows, problem.columns)}, problem.columns, problem.rows};
  if (problem.layout == Layout::sparse) plan = blaming(arguments.problem, [&] { return plan_for(task_of(problem)); });
  const auto rows = static_cast<double>(plan.rows);
  on_root(comm, [&] {
    print(fmt::format("rows        {}\ncolumns     {}\n", problem.rows, problem.columns));
    for (const std::string& note : plan.notes) print(note + "\n");
    print(fmt::format("sense       {}\noffset      {}\nmatrix      {}\n",
                      problem.sense == Sense::maximize ? "max" : "min", problem.offset,
                      format_bytes(8 * rows * static_cast<double>(plan.columns))));
    if (problem.layout == Layout::sparse &&
        static_cast<double>(problem.sparse.entries()) < rows * static_cast<double>(plan.columns) / 3)
      print("sparse      it may stay so, and then needs less than the dense sizes shown here\n");
    print(memory_table({plan.rows, plan.columns, &arguments.options, problem.sides, problem.penalties}));
  });
  return 0;
}

}  // namespace

int run_command(const Arguments& arguments, Communicator& comm) {
  if (arguments.command != "solve") restore_signals();
  on_root(comm, [&] {
    print(arguments.reply);
    if (!arguments.reply.empty()) return;
    check_options(arguments.options);
    check_outputs(arguments);
  });
  if (!arguments.reply.empty()) return 0;
  ActivityLine line(comm.is_root() && !arguments.quiet);
  if (arguments.command == "selftest") return selftest(arguments, comm);
  if (arguments.command == "info") return info_command(arguments, comm);
  const double began = now();
  comm.agree([&] { kernels::start(comm.placement(), arguments.options.device); });
  connect_devices(arguments.command == "solve" ? arguments.options.collectives : "mpi", comm);
  if (arguments.command == "solve") return solve_command(arguments, now() - began, line, comm);
  if (arguments.command == "verify") return verify_command(arguments, comm);
  return arguments.command == "generate" ? generate_command(arguments, comm) : convert_command(arguments, comm);
}

}  // namespace insphere::cli
