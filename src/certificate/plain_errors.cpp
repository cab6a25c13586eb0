#include "polytope/plain_errors.hpp"

namespace insphere {

bool is_plainly_right(Lp& lp, const Answer& answer, double tolerance) {
  const Verdict& verdict = answer.verdict;
  if (verdict.claim == Status::infeasible) return verdict.largest_residual <= tolerance * verdict.bound;
  if (verdict.claim == Status::optimal) {
    const double cost = max_abs(lp.c()) > 0 ? max_abs(lp.c()) : 1;
    const double gap = std::abs(verdict.objective - verdict.bound);
    if (gap > tolerance * (std::abs(verdict.objective) + std::min(1.0, cost))) return false;
    if (verdict.largest_residual > tolerance * cost) return false;
  }
  if (verdict.primal_violation == 0) return true;
  kernels::Vector violations;
  const kernels::Vector& product = lp.multiply(answer.x);
  kernels::violations(lp.sides(), product, false, lp.norms(), violations);
  return lp.comm().max(kernels::largest(violations)) <= tolerance;
}

}  // namespace insphere
