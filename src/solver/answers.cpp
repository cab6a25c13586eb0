#include "solver/answers.hpp"

#include <fmt/format.h>

#include "certificate/basis.hpp"
#include "certificate/noise.hpp"
#include "kernels/runtime.hpp"
#include "model/memory.hpp"
#include "solver/admission.hpp"
#include "vertex/leeways.hpp"
#include "vertex/pushes.hpp"
#include "vertex/ranges.hpp"

namespace insphere {
namespace {

using reformulation::Part;

// What y leaves of each cost goes to the bound that it points at, unless it is noise and that bound is far.
Values bound_multipliers(Model& model, const Answer& answer, bool with_costs, double tolerance) {
  Combination balance = model.combine(answer.y, model.local_rows());
  for (Index j = 0; j < model.columns(); ++j) {
    const double cost = with_costs ? model.c()[j] : 0;
    const double left = cost - balance.sum[j];
    const double bound = left > 0 ? model.col_lower()[j] : model.col_upper()[j];
    const bool is_near = std::abs(answer.x[j] - bound) <= std::abs(answer.x[j]);
    const bool is_needed = relative_residual(left, cost, balance.terms[j]) > tolerance;
    balance.sum[j] = std::isfinite(bound) && (is_near || is_needed) ? left : 0;
  }
  return std::move(balance.sum);
}

// Names the bound that each tight column and row is at.
Answer with_statuses(Model& model, const reformulation::Solution& solution) {
  Answer answer{solution.x, kernels::Vector(solution.y),  Values(model.columns()),  {},
                {},         Statuses(model.local_rows()), Statuses(model.columns())};
  for (Index j = 0; j < model.columns(); ++j) {
    if (solution.tight_columns[j])
      answer.col_status[j] = Variable{Variable::sides_of_column(model, j), answer.x[j], 0, 0}.nearer_side();
  }
  const Values activity = model.multiply(answer.x).to_host();
  for (Index i = 0; i < model.local_rows(); ++i) {
    if (solution.tight_rows[i])
      answer.row_status[i] = Variable{model.row(i), activity[i], solution.y[i], 0}.nearer_side();
  }
  return answer;
}

bool certify_vertex(Model& model, Answer& answer, double tolerance) {
  round_to_basis(model, answer);
  answer.z = model.combine(answer.y, model.local_rows()).sum;
  for (Index j = 0; j < model.columns(); ++j) {
    Variable column{Variable::sides_of_column(model, j), answer.x[j], model.c()[j] - answer.z[j], answer.col_status[j]};
    answer.z[j] = column.fitting_multiplier();
    if (column.status != 0) answer.col_status[j] = column.nearer_side();
  }
  return certify(model, answer, Status::optimal, tolerance) && has_basis(answer);
}

// Undoing the rewrites nearly always gives a basis. It can miss where the optimum is degenerate, and a line of the
// rewritten model may have a kink in the user's. The pushes also factor the basis, so a small model always gets them.
std::optional<Answer> vertex_of(Model& model, const reformulation::Solution& solution, double tolerance,
                                Communicator& comm) {
  constexpr Index kFewEntries = 100'000;
  const bool may_push = model.whole() != nullptr;
  Answer answer = with_statuses(model, solution);
  const bool has_line = std::count(answer.col_status.begin(), answer.col_status.end(), kOnALine) > 0;
  bool holds =
      !(may_push && (has_line || model.whole()->entries() <= kFewEntries)) && certify_vertex(model, answer, tolerance);
  if (!may_push || !comm.any(!holds)) return holds ? std::optional(std::move(answer)) : std::nullopt;

  answer = with_statuses(model, solution);
  const Combination balance = model.combine(answer.y, model.local_rows());
  for (Index j = 0; j < model.columns(); ++j) {
    const double left = model.c()[j] - balance.sum[j];
    answer.z[j] = relative_residual(left, model.c()[j], balance.terms[j]) > 0 ? left : 0;
  }
  holds = false;
  unless_stopped([&] { comm.deadline().watch([&] { holds = vertex::push_to_basis(model, answer, tolerance); }); });
  holds = holds && certify_vertex(model, answer, tolerance);
  return comm.any(!holds) ? std::nullopt : std::optional(std::move(answer));
}

// Why there are none, if so.
std::string add_ranges(Model& model, const Answer& vertex, const Options& options, Communicator& comm, Ranges& ranges) {
  const Index basic = std::count(vertex.col_status.begin(), vertex.col_status.end(), 0);
  const double bytes = vertex::bytes_for_leeways(model, model.splits_columns() ? comm.sum(basic) : basic);
  if (!host_has_room(bytes, options.memory, comm))
    return fmt::format("they would take {} on each rank's host", format_bytes(comm.max(bytes)));
  std::optional<Ranges> found;
  const auto find = [&] { found = vertex::find_ranges(model, vertex); };
  if (!unless_stopped([&] { &model.comm() == &comm ? find() : comm.deadline().watch(find); }))
    return "the solve was stopped before it had them";
  if (comm.any(!found)) return "the basis is too near singular";
  ranges = std::move(found).value();
  return {};
}

double strictly(double tolerance) { return std::min(tolerance, 5 * proof_tolerance(tolerance)); }

}  // namespace

Answer certify_conflict(Model& model, const Values& y, double tolerance) {
  Answer answer{Values(model.columns()), kernels::Vector(y), {}, {}, {}};
  answer.z = bound_multipliers(model, answer, false, 0);
  certify(model, answer, Status::infeasible, strictly(tolerance));
  return answer;
}

Answer restore_and_certify(Model& model, const Answer& found, const Restore& restore, bool is_dual,
                           const std::optional<Values>& ray, double tolerance, Communicator& comm) {
  const Status claim = found.verdict.claim;
  const double strict = strictly(tolerance);
  Answer answer{Values(model.columns()),
                kernels::Vector(Values(model.local_rows())),
                Values(model.columns()),
                ray.value_or(Values()),
                {}};
  if (claim == (is_dual ? Status::unbounded : Status::infeasible)) {
    answer = certify_conflict(model, restore(found, Part::proof).y, tolerance);
  } else if (is_dual && claim == Status::infeasible) {
    answer.ray = restore(found, Part::ray).x;
    certify_ray(model, answer.ray, strict);
    if (!ray) answer.verdict = check_ray(model, answer.ray, strict);
  } else {
    reformulation::Solution solution = restore(found, Part::optimum);
    const bool has_ray = claim == Status::unbounded || ray;
    if (solution.has_basis && !has_ray) {
      if (std::optional<Answer> vertex = vertex_of(model, solution, claim_tolerance(tolerance), comm))
        return std::move(*vertex);
    }
    answer.x = std::move(solution.x);
    if (claim == Status::unbounded) answer.ray = restore(found, Part::ray).x;
    if (!has_ray) {
      answer.y.assign(solution.y);
      answer.z = bound_multipliers(model, answer, true, claim_tolerance(tolerance));
    }
    if (comm.deadline().reason() && !has_ray && !found.verdict.holds())
      return measured(model, std::move(answer), tolerance);
    certify(model, answer, has_ray ? Status::unbounded : Status::optimal, claim_tolerance(tolerance));
  }
  return answer;
}

Answer measured(Model& model, Answer answer, double tolerance) {
  unless_stopped([&] { answer.verdict = check(model, answer, Status::optimal, claim_tolerance(tolerance)); });
  // Only a method knows whether such a point may be trusted.
  if (answer.verdict.holds()) answer.verdict.faults.emplace_back("the solve was cut short");
  return answer;
}

Result result_without_point(const Problem& problem, Status reason) {
  Result result;
  result.status = reason;
  result.x = result.z = Values(problem.columns);
  for (Index j = 0; j < problem.columns; ++j) {
    if (problem.col_lower != nullptr) result.x[j] = std::max(result.x[j], problem.col_lower[j]);
    if (problem.col_upper != nullptr) result.x[j] = std::min(result.x[j], problem.col_upper[j]);
  }
  result.y.resize(problem.fill_bounds ? 0 : problem.rows);
  result.threads = kernels::thread_count();
  result.backend = kernels::backend_name();
  return result;
}

void count_work(Lp& lp, Result& result) {
  const Meter meter = std::exchange(lp.meter(), {});
  result.warnings.insert(result.warnings.end(), meter.warnings.begin(), meter.warnings.end());
  std::string fired;
  for (const auto& [name, count] : meter.safeguards)
    fired += fmt::format("{}{} ({})", fired.empty() ? "" : ", ", name, count);
  if (!fired.empty()) result.warnings.push_back("safeguards fired: " + fired);
  for (const auto& [name, count] : meter.remedies) result.remedies[name] += count;
  result.route = meter.route;
  result.rank = meter.rank;
  result.solved_rows = lp.rows() - meter.merged_rows;
  result.solved_columns = lp.columns();
  result.pivots += meter.pivots;
  result.factorizations += meter.factorizations;
  result.passes +=
      static_cast<double>(lp.comm().sum(meter.rows_multiplied)) / static_cast<double>(std::max<Index>(lp.rows(), 1));
  result.seconds.passes += meter.pass_seconds;
  result.seconds.gram += meter.gram_seconds;
  result.seconds.rank0 += meter.root_seconds;
}

void fill_result(Model& model, Answer answer, Status unproven, const Options& options, Communicator& comm,
                 Result& result) {
  const Verdict& verdict = answer.verdict;
  result.status = verdict.holds() ? verdict.claim : unproven;
  result.is_vertex = result.status == Status::optimal && has_basis(answer);
  const double sign = result.status == Status::infeasible ? 1 : model.sign();
  if (result.is_vertex && options.ranges) {
    const std::string why_not = add_ranges(model, answer, options, comm, result.ranges);
    if (!why_not.empty()) result.warnings.push_back("there are no ranges, since " + why_not);
  }
  if (result.is_vertex) {
    result.row_status = std::move(answer.row_status);
    result.col_status = std::move(answer.col_status);
  }
  result.x = std::move(answer.x);
  result.y = answer.y.to_host();
  if (sign < 0) result.y = times(sign, std::move(result.y));
  result.z = times(sign, std::move(answer.z));
  if (result.status == Status::unbounded) result.ray = std::move(answer.ray);
  result.objective = model.to_user(verdict.objective);
  // Otherwise the multipliers bound nothing.
  if (verdict.claim == Status::optimal && verdict.dual_violation <= options.tolerance) {
    result.dual_bound = model.to_user(verdict.bound);
    result.gap = verdict.gap;
  }
  result.primal_violation = verdict.primal_violation;
  result.dual_violation = verdict.dual_violation;
  if (options.method == "rounded" && result.route.empty()) result.route = "dense";
  result.threads = kernels::thread_count();
  result.backend = kernels::backend_name();
}

}  // namespace insphere
