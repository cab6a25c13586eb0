#include "ipm/newton_system.hpp"

#include "ipm/bordered_system.hpp"
#include "ipm/low_rank_system.hpp"
#include "ipm/normal_equations.hpp"

namespace insphere::ipm {

std::unique_ptr<NewtonSystem> newton_system_for(const Subproblem& problem) {
  if (problem.polytope.lp().factors()) return std::make_unique<LowRankSystem>(problem);
  if (problem.polytope.lp().border()) return std::make_unique<BorderedSystem>(problem);
  return std::make_unique<NormalEquations>(problem);
}

}  // namespace insphere::ipm
