#include "solver/solver.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"
#include "comm/devices.hpp"
#include "methods/methods.hpp"
#include "model/memory.hpp"
#include "model/stopwatch.hpp"
#include "reformulation/rewrite.hpp"
#include "solver/answers.hpp"
#include "solver/layouts.hpp"
#include "solver/run.hpp"

namespace insphere {
namespace {

// For a sparse model that no rewrite would shrink.
Result solve_in_place(const Problem& problem, const SparseRows& rows, const Options& options, Communicator& comm,
                      const SolveTask& solve_task) {
  const bool stays_sparse = admit_sparse(rows.rows, rows.columns, comm.sum(rows.entries()), options, comm);
  kernels::Matrix a;
  comm.agree([&] {
    const Indices all_rows = sequence(rows.rows);
    const Indices all_columns = sequence(rows.columns);
    a = stays_sparse ? reformulation::compress(rows, all_rows, all_columns, rows.columns)
                     : reformulation::densify(rows, all_rows, all_columns, rows.columns);
  });
  return solve_task({problem, a});
}

// A model that is held by rows, in the layout that its shape and its zeros call for.
Result solve_rows(const Task& task, const Options& options, bool rewrites, Communicator& comm,
                  const SolveTask& solve_task) {
  const Problem& problem = task.problem;
  const Span rows = comm.span(problem.rows);
  const bool is_squat = rewrites && reformulation::may_hide_slacks(rows.total, problem.columns);
  // A rewrite is passed over if the copy that it works on would not fit.
  std::vector<std::string> warnings;
  const auto has_room = [&](double bytes, const char* what) {
    if (host_has_room(bytes, options.memory, comm)) return true;
    warnings.push_back(fmt::format("{} would take {} on each rank's host, so the model is solved as it is given", what,
                                   format_bytes(comm.max(bytes))));
    return false;
  };
  const auto has_room_for_whole = [&](double entries) {
    return has_room(bytes_for_sparse_model(rows.total, problem.columns, entries), "looking for slack columns");
  };
  const auto with_warnings = [&](Result result) {
    result.warnings.insert(result.warnings.end(), warnings.begin(), warnings.end());
    return result;
  };
  SparseRows sparse;
  if (problem.sparse.starts != nullptr) {
    comm.agree([&] { sparse = SparseRows::of(problem, rows.first); });
    // One rank has nothing to gather.
    if (is_squat && has_room_for_whole(comm.size() == 1 ? 0 : static_cast<double>(comm.sum(sparse.entries()))))
      return solve_as_sparse(problem, sparse, comm, solve_task);
    return with_warnings(solve_in_place(problem, sparse, options, comm, solve_task));
  }
  if (!is_squat) return solve_task(task);
  // Slacks come to a few for each row, so a much wider model is wide in its own right.
  const std::optional<double> entries =
      problem.columns <= 8 * rows.total ? entries_if_sparse(task.a, comm) : std::nullopt;
  if (entries && has_room_for_whole(*entries)) {
    comm.agree([&] { sparse = SparseRows::of_dense(task.a, rows.first); });
    return solve_as_sparse(problem, sparse, comm, solve_task);
  }
  if (reformulation::is_wide(rows.total, problem.columns) && !comm.any(task.a.source != nullptr) &&
      has_room(bytes_to_exchange(task.a, rows.total, comm), "turning the model into its dual")) {
    return solve_by_columns(task, comm, solve_task);
  }
  admit_solve(Load::of(problem, &options), true, comm, false);
  return with_warnings(solve_task(task));
}

Answer answer_of(const Model& model, const Result& result) {
  const double sign = result.status == Status::infeasible ? 1 : model.sign();
  return {result.x, kernels::Vector(times(sign, result.y)), times(sign, result.z), result.ray, {}};
}

// No check of a blurred optimum can tell whether its point has to be so far out. A small model is solved to find out.
bool is_belied(const Task& task, Model& model, const Answer& answer, double tolerance, Communicator& comm) {
  constexpr double kMostWork = 1e9;
  constexpr double kClearly = 1e3;
  const auto rows = static_cast<double>(model.rows());
  const auto columns = static_cast<double>(model.splits_columns() ? comm.sum(model.columns()) : model.columns());
  if (rows * columns * std::min(rows, columns) > kMostWork || comm.any(!is_blurred(model, answer, tolerance)))
    return false;
  const Result own = solve(task, {}, comm);
  if (own.status != Status::optimal) return is_proven(own.status);
  const Verdict better = check(model, answer_of(model, own), Status::optimal, tolerance);
  const double size = std::abs(better.objective);
  return size > kClearly * better.uncertainty &&
         std::abs(answer.verdict.objective - better.objective) > kClearly * better.uncertainty + 2 * tolerance * size;
}

}  // namespace

void check_options(const Options& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw input_error("the tolerance must lie between 0 and 1, not {}", options.tolerance);
  }
  if (!(options.time_limit >= 0)) throw input_error("the time limit must be 0 or more, not {}", options.time_limit);
  if (options.max_iterations < 0) throw input_error("the iteration limit must be 0 or more");
  if (options.collectives != "auto" && options.collectives != "mpi" && options.collectives != "nccl") {
    throw input_error("collectives must be auto, nccl or mpi, not '{}'", options.collectives);
  }
  if (options.collectives == "nccl" && !has_nccl())
    throw input_error("collectives cannot be nccl: this is a CPU build");
  if (options.vertex != "auto" && options.vertex != "on" && options.vertex != "off") {
    throw input_error("vertex must be auto, on or off, not '{}'", options.vertex);
  }
  if (!(options.memory >= 0)) throw input_error("memory must be 0 or more, not {}", options.memory);
  if (options.threads < 0) throw input_error("threads must be 0 or more, not {}", options.threads);
  if (options.ranges && options.vertex == "off") throw input_error("ranges need a vertex, but vertex is off");
  if (!all_finite(options.start)) throw input_error("the start point holds NaN or infinity");
  check_method_options(options);
}

void check_options(const Options& options, Index columns) {
  check_options(options);
  if (!options.start.empty() && length(options.start) != columns) {
    throw input_error("the start point has {} entries, but the problem has {} columns", options.start.size(), columns);
  }
}

void check_numbers(const Task& task, Communicator& comm) {
  if (task.layout == Layout::rows) Lp(task.problem, task.a, comm).norms();
  if (task.layout != Layout::columns) return;
  const Values zeros(task.a.columns);
  Lp({task.a.rows, task.a.columns, nullptr, zeros.data()}, task.a, comm, true).norms();
}

Layout layout_for(Index rows, Index columns, bool is_sparse) {
  if (is_sparse && reformulation::may_hide_slacks(rows, columns)) return Layout::sparse;
  return reformulation::is_wide(rows, columns) ? Layout::columns : Layout::rows;
}

bool stays_as_it_is(const Options& options, Index rows, Index columns) {
  return !may_rewrite(options) || !reformulation::may_hide_slacks(rows, columns);
}

Result solve(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints, WarmStart* warm) {
  const double began = now();
  const double communication_before = comm.seconds();
  comm.agree([&] { check_options(options, task.problem.columns); });
  const Deadline::Scope scope(comm.deadline(), options.time_limit, options.is_interrupted);
  const bool rewrites = may_rewrite(options) && !checkpoints.names_no_rewrite;
  bool is_declined = false;
  const auto solve_task = [&](const Task& held) {
    std::optional<Result> found = run(held, options, comm, checkpoints, began, warm);
    is_declined = !found;
    return std::move(found).value_or(Result());
  };
  Result result;
  const bool had_time = unless_stopped([&] {
    result = task.layout == Layout::rows ? solve_rows(task, options, rewrites, comm, solve_task) : solve_task(task);
    if (!is_declined) return;
    if (task.problem.sparse.starts == nullptr) require_memory(Load::of(task.problem, &options), comm);
    result = solve_rows(task, options, false, comm, solve_task);
  });
  if (!had_time) result = result_without_point(task.problem, comm.deadline().reason().value());
  Values seconds{now() - began, result.seconds.passes, result.seconds.gram, result.seconds.rank0,
                 comm.seconds() - communication_before};
  comm.broadcast(seconds);
  result.seconds = {seconds[0], seconds[1], seconds[2], seconds[3], seconds[4]};
  return result;
}

Verdict verify(const Task& task, const Result& claimed, double tolerance, Communicator& comm) {
  Verdict verdict{claimed.status, {fmt::format("status {} proves nothing", to_string(claimed.status))}};
  if (!is_proven(claimed.status)) return verdict;
  check_numbers(task, comm);
  with_model(task, comm, [&](Model& model) {
    constexpr double kReportedDigits = 1e-9;
    Answer answer = answer_of(model, claimed);
    verdict = answer.verdict = check_allowing_noise(model, answer, claimed.status, tolerance);
    if (!comm.any(!verdict.holds()) && is_belied(task, model, answer, tolerance, comm))
      verdict.faults.emplace_back("cancellation hides the objective, and a nearer point shows it to be wrong");
    const double allowed =
        kReportedDigits * std::abs(verdict.objective) + verdict.rounding + kRounding * std::abs(model.offset());
    verdict.objective = model.to_user(verdict.objective);
    if (claimed.status == Status::optimal && !(std::abs(verdict.objective - claimed.objective) <= allowed)) {
      verdict.faults.emplace_back("the objective is misreported");
    }
  });
  return verdict;
}

}  // namespace insphere
