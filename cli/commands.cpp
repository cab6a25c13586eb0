#include "cli/commands.hpp"

#include <fmt/ranges.h>

#include <filesystem>
#include <iostream>

#include "cli/report.hpp"
#include "cli/signals.hpp"
#include "comm/devices.hpp"
#include "io/checkpoint_file.hpp"
#include "io/generate.hpp"
#include "io/output_file.hpp"
#include "io/problem_file.hpp"
#include "io/solution_file.hpp"
#include "model/memory.hpp"
#include "model/stopwatch.hpp"
#include "reformulation/plain_slacks.hpp"
#include "reformulation/rewrite.hpp"
#include "solver/run.hpp"
#include "solver/solver.hpp"

namespace insphere::cli {
namespace {

void on_root(Communicator& comm, const std::function<void()>& work) {
  comm.agree([&] {
    if (comm.is_root()) work();
  });
}

void warn(const std::string& path, const io::Names& warnings, const Communicator& comm) {
  for (const std::string& warning : warnings) {
    if (comm.is_root()) std::cerr << fmt::format("insphere: warning: {}: {}\n", path, warning);
  }
}

// The solver knows nothing of files, so its complaints about the data get the file's name here.
template <class Work>
auto blaming(const std::string& path, const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input) throw;
    throw Error(error.kind(), path + ": " + error.what(), error.on_all_ranks());
  }
}

using ChooseLayout = decltype(io::ReadOptions::layout);

Layout sparse_if_text(Index /*rows*/, Index /*columns*/, bool is_text) {
  return is_text ? Layout::sparse : Layout::rows;
}

// `solving` is null if the problem is only to be held.
std::function<bool(const io::StoredProblem&)> if_it_fits(const std::string& path, const Options* solving,
                                                         Communicator& comm) {
  return [path, solving, &comm](const io::StoredProblem& problem) {
    if (problem.layout == Layout::sparse) return true;  // The solver asks once it knows what is left of it.
    int squares = solving != nullptr ? squares_needed(*solving) : 0;
    if (solving != nullptr && problem.layout == Layout::rows)
      squares = squares_before_rewrites(*solving, problem.rows, problem.columns);
    blaming(path, [&] { require_memory(problem.a.rows, problem.a.columns, squares, false, comm); });
    return true;
  };
}

io::StoredProblem load(const Arguments& arguments, const Options* solving, const ChooseLayout& layout,
                       Communicator& comm) {
  const io::ReadOptions options{arguments.relax, arguments.transposed, layout,
                                if_it_fits(arguments.problem, solving, comm)};
  io::StoredProblem problem = io::read_problem(arguments.problem, options, comm);
  warn(arguments.problem, problem.warnings, comm);
  return problem;
}

Task task_of(const io::StoredProblem& problem) { return {problem.view(), problem.a, problem.layout, &problem.sparse}; }

// A sparse problem as dense rows, with its plain slack columns as penalties.
io::StoredProblem folded(const io::StoredProblem& whole, const std::string& path, Communicator& comm) {
  io::StoredProblem problem;
  with_model(task_of(whole), comm, [&](Model& model) {
    const reformulation::PlainSlacks slacks(model, whole.sparse);
    const Share rows = comm.share_of(whole.rows);
    problem.set_shape(whole.rows, length(slacks.columns), comm);
    if_it_fits(path, nullptr, comm)(problem);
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

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || std::filesystem::is_other(path, ignored) || path.rfind("/dev/std", 0) == 0;
}

// Before any work is spent: no output may replace the problem or another output, and each must be writable.
void check_outputs(const Arguments& arguments) {
  std::vector<std::string> paths = arguments.outputs;
  paths.push_back(arguments.checkpoint);
  for (const std::string& path : {arguments.json, arguments.trace}) paths.push_back(is_stream(path) ? "" : path);
  std::error_code ignored;
  std::vector<std::filesystem::path> seen{std::filesystem::weakly_canonical(arguments.problem, ignored)};
  for (const std::string& path : paths) {
    if (path.empty()) continue;
    seen.push_back(std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored));
    if (std::count(seen.begin(), seen.end(), seen.back()) > 1) {
      throw input_error("{} is named twice, and one use would overwrite the other", path);
    }
    io::OutputFile::check_writable(path);
  }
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
  }
  return checkpoints;
}

void write_summary(const Arguments& arguments, const Summary& summary) {
  print(arguments.json == "-" ? as_json(summary) : as_text(summary));
  if (arguments.json.empty() || arguments.json == "-") return;
  if (is_stream(arguments.json)) {
    if (!(std::ofstream(arguments.json, std::ios::app) << as_json(summary) << std::flush)) {
      throw system_error("cannot write {}", arguments.json);
    }
    return;
  }
  Communicator alone;
  io::TextOutput file(arguments.json, alone);
  file.write_once(as_json(summary));
  file.commit();
}

int solve_command(const Arguments& arguments, double start_seconds, Communicator& comm) {
  Options options = arguments.options;
  const double began = now();
  const Checkpoints checkpoints = checkpoints_for(arguments, comm);
  const ChooseLayout layout = checkpoints.names_no_rewrite ? sparse_if_text : layout_for;
  const io::StoredProblem problem = load(arguments, &options, may_rewrite(options) ? layout : nullptr, comm);
  if (!arguments.start.empty()) options.start = io::read_start(arguments.start, problem, comm);
  options.progress_points =
      !arguments.trace.empty() && problem.columns <= kMostTracedColumns && problem.layout != Layout::columns;
  const double read_seconds = now() - began;

  std::optional<ProgressLog> log;
  on_root(comm, [&] { log.emplace(arguments); });
  options.progress = [&](const Progress& progress) {
    if (log) log->add(progress);
    return !stop_was_signalled();
  };
  const Result result = blaming(arguments.problem, [&] { return solve(task_of(problem), options, comm, checkpoints); });
  warn(arguments.problem, result.warnings, comm);
  const double solved = now();
  for (const std::string& path : arguments.outputs) io::write_solution(path, problem, result, comm);
  on_root(comm, [&] {
    write_summary(arguments, {result, options.method, problem.rows, problem.columns, comm.size(), read_seconds,
                              now() - solved, start_seconds, comm.has_device_collectives()});
    log->finish();
  });
  return is_proven(result.status) ? 0 : 1;
}

int verify_command(const Arguments& arguments, Communicator& comm) {
  const double tolerance = arguments.options.tolerance;
  const io::StoredProblem problem = load(arguments, nullptr, layout_for, comm);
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
  io::write_problem(path,
                    io::generate(arguments.family, arguments.rows, arguments.columns, arguments.seed, comm,
                                 if_it_fits(path, nullptr, comm)),
                    comm);
  return 0;
}

int convert_command(const Arguments& arguments, Communicator& comm) {
  io::StoredProblem problem = load(arguments, nullptr, arguments.fold ? sparse_if_text : nullptr, comm);
  if (problem.layout == Layout::sparse) problem = folded(problem, arguments.problem, comm);
  blaming(arguments.problem, [&] { check_numbers(task_of(problem), comm); });
  warn(arguments.outputs.front(), io::write_problem(arguments.outputs.front(), problem, comm), comm);
  return 0;
}

int info_command(const Arguments& arguments, Communicator& comm) {
  const auto only_if_sparse = [&](const io::StoredProblem& problem) {
    if (problem.layout == Layout::sparse) comm.agree([&] { kernels::start(comm.placement()); });
    return problem.layout == Layout::sparse;
  };
  const io::ReadOptions reading{arguments.relax, arguments.transposed,
                                arguments.options.as_given ? nullptr : layout_for, only_if_sparse};
  const io::StoredProblem problem = io::read_problem(arguments.problem, reading, comm);
  warn(arguments.problem, problem.warnings, comm);
  Plan plan{{}, problem.rows, problem.columns};
  if (problem.layout == Layout::columns)
    plan = {{reformulation::dual_note(problem.rows, problem.columns)}, problem.columns, problem.rows};
  if (problem.layout == Layout::sparse) plan = blaming(arguments.problem, [&] { return plan_for(task_of(problem)); });
  const MemoryNeed need = memory_need(plan.columns, squares_needed({}));
  const auto rows = static_cast<double>(plan.rows);
  on_root(comm, [&] {
    print(fmt::format("rows        {}\ncolumns     {}\n", problem.rows, problem.columns));
    for (const std::string& note : plan.notes) print(note + "\n");
    print(fmt::format("sense       {}\noffset      {}\nmatrix      {}\n",
                      problem.sense == Sense::maximize ? "max" : "min", problem.offset,
                      format_bytes(8 * rows * static_cast<double>(plan.columns))));
    print(fmt::format("memory      {} shared out over the ranks, and {} on each; this node has {} available\n",
                      format_bytes(need.per_row * rows), format_bytes(need.per_rank),
                      format_bytes(available_memory())));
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
  if (arguments.command == "info") return info_command(arguments, comm);
  const double began = now();
  comm.agree([&] { kernels::start(comm.placement(), arguments.options.device); });
  connect_devices(arguments.command == "solve" ? arguments.options.collectives : "mpi", comm);
  if (arguments.command == "solve") return solve_command(arguments, now() - began, comm);
  if (arguments.command == "verify") return verify_command(arguments, comm);
  return arguments.command == "generate" ? generate_command(arguments, comm) : convert_command(arguments, comm);
}

}  // namespace insphere::cli
