#include "certificate/accuracy.hpp"

namespace insphere {
namespace {

// Whether no row's violation is above the tolerance of its terms in a direction. Over the direction's length, those are
// no more than the row's norm.
bool is_within_terms(Model& model, const Values& x, const Values& direction, double tolerance) {
  const kernels::Vector& product = model.multiply(x);
  const double size = std::sqrt(model.comm().sum(model.counts_columns() ? dot(direction, direction) : 0));
  kernels::Vector violations;
  kernels::violations(model.sides(), product, false, {}, violations);
  const kernels::Vector norms = model.row_terms(times(1 / size, direction), violations);
  kernels::violations(model.sides(), product, false, norms, violations);
  return model.comm().max(kernels::largest(violations)) <= tolerance;
}

// With no allowance for rounding. The point itself says nothing of a row in which all its entries are near zero, as
// many are at a degenerate vertex.
bool is_plainly_feasible(Model& model, const Answer& answer, double tolerance) {
  return answer.verdict.plain_violation <= tolerance || is_within_terms(model, answer.x, answer.x, tolerance) ||
         is_within_terms(model, answer.x, Values(model.columns(), 1), tolerance);
}

double largest_cost(Model& model) {
  const double largest = model.comm().max(max_abs(model.c()));
  return largest > 0 ? largest : 1;
}

}  // namespace

bool is_blurred(Model& model, const Answer& answer, double tolerance) {
  constexpr double kLeastBlur = 1e-7;
  const Verdict& verdict = answer.verdict;
  const double size = std::abs(verdict.objective) + std::min(1.0, largest_cost(model));
  return verdict.claim == Status::optimal && verdict.uncertainty > std::max(tolerance, kLeastBlur) * size;
}

bool is_accurate(Model& model, const Answer& answer, double tolerance) {
  const Verdict& verdict = answer.verdict;
  if (verdict.claim == Status::infeasible) return verdict.largest_residual <= tolerance * verdict.bound;
  if (verdict.claim == Status::optimal) {
    const double cost = largest_cost(model);
    // An optimum of zero has no size, and only the user's units are left to measure it in.
    const bool is_zero = std::abs(verdict.bound) <= 10 * kRounding * verdict.bound_terms;
    if (verdict.uncertainty > tolerance * (std::abs(verdict.objective) + (is_zero ? std::min(1.0, cost) : 0)))
      return false;
    if (verdict.largest_residual > tolerance * cost) return false;
  }
  return is_plainly_feasible(model, answer, tolerance);
}

bool may_replace(Model& model, const Answer& candidate, const Answer& older, double tolerance) {
  // Rounding alone sets two answers at the same place this far apart.
  constexpr double kAlike = 10;
  if (!candidate.verdict.holds()) return false;
  if (!older.verdict.holds() || is_accurate(model, candidate, tolerance)) return true;
  if (is_accurate(model, older, tolerance)) return false;
  return candidate.verdict.claim != older.verdict.claim ||
         candidate.verdict.uncertainty <= kAlike * older.verdict.uncertainty;
}

}  // namespace insphere
