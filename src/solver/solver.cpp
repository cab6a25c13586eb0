#include "solver/solver.hpp"

#include "certificate/noise.hpp"
#include "comm/nccl_collectives.hpp"
#include "methods/methods.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

#ifdef INSPHERE_WITH_NCCL
constexpr bool kHasNccl = true;
#else
constexpr bool kHasNccl = false;
#endif

void choose_collectives(const Options& options, Communicator& comm) {
  if constexpr (kHasNccl) {
    if (options.collectives != "mpi" && comm.size() > 1) comm.use(make_nccl_collectives(comm, kernels::stream()));
  }
}

Result to_result(Lp& lp, Answer answer, const Monitor& monitor, double tolerance) {
  const Verdict& verdict = answer.verdict;
  Result result;
  result.status = verdict.holds() ? verdict.claim : monitor.stop_reason().value_or(Status::stalled);
  const double sign = result.status == Status::infeasible ? 1 : lp.sign();
  result.x = std::move(answer.x);
  result.y = answer.y.to_host();
  if (sign < 0) result.y = times(sign, std::move(result.y));
  result.z = times(sign, std::move(answer.z));
  if (result.status == Status::unbounded) result.ray = std::move(answer.ray);
  result.objective = lp.to_user(verdict.objective);
  if (verdict.claim == Status::optimal &&
      verdict.dual_violation <= tolerance) {  // Otherwise the multipliers bound nothing.
    result.dual_bound = lp.to_user(verdict.bound);
    result.gap = verdict.gap;
  }
  result.primal_violation = verdict.primal_violation;
  result.dual_violation = verdict.dual_violation;
  result.iterations = monitor.iterations();
  result.resumed_at = monitor.resumed_at();
  result.factorizations = lp.meter().factorizations;
  result.passes = static_cast<double>(lp.comm().sum(lp.meter().rows_multiplied)) /
                  static_cast<double>(std::max<Index>(lp.rows(), 1));
  result.threads = kernels::thread_count();
  result.backend = kernels::backend_name();
  return result;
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
  if (options.collectives == "nccl" && !kHasNccl) throw input_error("collectives cannot be nccl: this is a CPU build");
  if (!all_finite(options.start)) throw input_error("the start point holds NaN or infinity");
  check_method_options(options);
}

void check_numbers(const Task& task, Communicator& comm) { Lp(task.problem, task.a, comm).norms(); }

int squares_needed(const Options& options) { return options.method == "conjugate" ? 0 : 6; }

Result solve(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints) {
  const double began = now();
  const double communication_before = comm.seconds();
  comm.agree([&] {
    check_options(options);
    if (!options.start.empty() && length(options.start) != task.a.columns) {
      throw input_error("the start point has {} entries, but the problem has {} columns", options.start.size(),
                        task.a.columns);
    }
  });
  choose_collectives(options, comm);
  Lp lp(task.problem, task.a, comm);
  Monitor monitor(lp, options, std::move(checkpoints), began);
  Answer answer = run_method(lp, options, monitor);
  lp.norms();  // A NaN in a row that the proof does not use is still bad input.
  Result result = to_result(lp, std::move(answer), monitor, options.tolerance);
  const Meter& meter = lp.meter();
  Values seconds{now() - began, meter.pass_seconds, meter.gram_seconds, meter.root_seconds,
                 comm.seconds() - communication_before};
  comm.broadcast(seconds);
  result.seconds = {seconds[0], seconds[1], seconds[2], seconds[3], seconds[4]};
  return result;
}

Verdict verify(const Task& task, const Result& claimed, double tolerance, Communicator& comm) {
  Lp lp(task.problem, task.a, comm);
  const double sign = claimed.status == Status::infeasible ? 1 : lp.sign();
  const Answer answer{claimed.x, kernels::Vector(times(sign, claimed.y)), times(sign, claimed.z), claimed.ray, {}};
  if (!is_proven(claimed.status))
    return {claimed.status, {fmt::format("status {} proves nothing", to_string(claimed.status))}};
  lp.norms();
  Verdict verdict = check_allowing_noise(lp, answer, claimed.status, tolerance);
  if (claimed.status == Status::optimal) {
    constexpr double kReportedDigits = 1e-9;
    const double error = std::abs(lp.to_user(verdict.objective) - claimed.objective);
    if (!(error <=
          kReportedDigits * std::abs(verdict.objective) + verdict.rounding + kRounding * std::abs(lp.offset()))) {
      verdict.faults.emplace_back("the objective is misreported");
    }
  }
  verdict.objective = lp.to_user(verdict.objective);
  return verdict;
}

}  // namespace insphere
