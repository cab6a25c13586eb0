#include "certificate/plain_errors.hpp"

namespace insphere {

bool is_plainly_right(Model& model, const Answer& answer, double tolerance) {
  const Verdict& verdict = answer.verdict;
  if (verdict.claim == Status::infeasible) return verdict.largest_residual <= tolerance * verdict.bound;
  if (verdict.claim == Status::optimal) {
    const double largest = model.comm().max(max_abs(model.c()));
    const double cost = largest > 0 ? largest : 1;
    const double gap = std::abs(verdict.objective - verdict.bound);
    if (gap > tolerance * (std::abs(verdict.objective) + std::min(1.0, cost))) return false;
    if (verdict.largest_residual > tolerance * cost) return false;
  }
  return verdict.primal_violation == 0 || is_plainly_feasible(model, answer.x, tolerance);
}

bool is_plainly_feasible(Model& model, const Values& x, double tolerance) {
  // A row's terms over the length of x are no more than its norm.
  const kernels::Vector& product = model.multiply(x);
  if (model.comm().max(kernels::check_values(model.sides(), product, false).violation) <= tolerance) return true;
  const double size = std::sqrt(model.comm().sum(model.counts_columns() ? dot(x, x) : 0));
  kernels::Vector violations;
  kernels::violations(model.sides(), product, false, {}, violations);
  const kernels::Vector norms = model.row_terms(times(1 / size, x), violations);
  kernels::violations(model.sides(), product, false, norms, violations);
  return model.comm().max(kernels::largest(violations)) <= tolerance;
}

}  // namespace insphere
