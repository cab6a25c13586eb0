#include "solver/answers.hpp"

#include <fmt/format.h>

#include "certificate/noise.hpp"
#include "kernels/runtime.hpp"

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
    const bool is_near = answer.col_status.empty() ? std::abs(answer.x[j] - bound) <= std::abs(answer.x[j])
                                                   : answer.col_status[j] != 0 && answer.x[j] == bound;
    const bool is_needed = relative_residual(left, cost, balance.terms[j]) > tolerance;
    balance.sum[j] = std::isfinite(bound) && (is_near || is_needed) ? left : 0;
  }
  return std::move(balance.sum);
}

// Names the bound that each tight column and row is at, and puts the columns exactly there. No basis if they do not
// come to n.
void take_basis(Model& model, const reformulation::Solution& solution, Answer& answer) {
  const auto nearer = [](double value, double lower, double upper) -> std::int8_t {
    if (std::isinf(lower) && std::isinf(upper)) return kOnALine;
    return std::abs(value - lower) <= std::abs(upper - value) ? -1 : 1;
  };
  Index surplus = model.counts_columns() ? -model.columns() : 0;
  answer.col_status.resize(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (!solution.tight_columns[j]) continue;
    const std::int8_t status = answer.col_status[j] = nearer(answer.x[j], model.col_lower()[j], model.col_upper()[j]);
    if (status != kOnALine) answer.x[j] = status < 0 ? model.col_lower()[j] : model.col_upper()[j];
    surplus += model.counts_columns() ? 1 : 0;
  }
  const Values activity = model.multiply(answer.x).to_host();
  answer.row_status.resize(model.local_rows());
  for (Index i = 0; i < model.local_rows(); ++i) {
    if (!solution.tight_rows[i]) continue;
    const Row row = model.row(i);
    answer.row_status[i] =
        row.lower == row.upper && solution.y[i] < 0 ? std::int8_t{1} : nearer(activity[i], row.lower, row.upper);
    surplus += model.counts_rows() ? 1 : 0;
  }
  if (model.comm().sum(surplus) != 0) answer.col_status.clear(), answer.row_status.clear();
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
                           const std::optional<Values>& ray, bool is_stopped, double tolerance) {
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
    answer.x = std::move(solution.x);
    if (claim == Status::unbounded) answer.ray = restore(found, Part::ray).x;
    const bool has_ray = claim == Status::unbounded || ray;
    if (!has_ray) {
      if (solution.has_basis) take_basis(model, solution, answer);
      answer.y.assign(solution.y);
      answer.z = bound_multipliers(model, answer, true, claim_tolerance(tolerance));
    }
    if (is_stopped && !has_ray && !found.verdict.holds()) return measured(model, std::move(answer), tolerance);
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
  result.pivots += meter.pivots;
  result.factorizations += meter.factorizations;
  result.passes +=
      static_cast<double>(lp.comm().sum(meter.rows_multiplied)) / static_cast<double>(std::max<Index>(lp.rows(), 1));
  result.seconds.passes += meter.pass_seconds;
  result.seconds.gram += meter.gram_seconds;
  result.seconds.rank0 += meter.root_seconds;
}

void fill_result(Model& model, Answer answer, Status unproven, const Options& options, Result& result) {
  const Verdict& verdict = answer.verdict;
  result.status = verdict.holds() ? verdict.claim : unproven;
  result.is_vertex = result.status == Status::optimal && model.comm().any(!answer.col_status.empty());
  const double sign = result.status == Status::infeasible ? 1 : model.sign();
  if (result.is_vertex && options.ranges) {
    std::optional<Ranges> ranges = vertex::find_ranges(model, answer);
    if (ranges) result.ranges = std::move(*ranges);
    if (!ranges) result.warnings.emplace_back("there are no ranges, since the basis is too large or too near singular");
    if (sign < 0)
      result.ranges = {times(-1, result.ranges.cost_upper), times(-1, result.ranges.cost_lower),
                       result.ranges.bound_lower, result.ranges.bound_upper};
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
