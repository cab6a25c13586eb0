// Small random LPs of all three outcomes, against GLPK's simplex method in exact arithmetic.
#include <map>

#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

TEST(Glpk, AgreesOnStatusAndObjective) {
  std::map<Status, int> seen;
  for (std::uint64_t seed = 0; seed < seeds(1000); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = small_problem(seed);
    const auto [status, objective] = solve_with_glpk(problem);
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, status);
    if (status == Status::optimal) {
      EXPECT_NEAR(result.objective, objective, 1e-6 * (1 + std::abs(objective)));
    }
    ++seen[status];
  }
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) EXPECT_GE(seen[status], 5);
}

}  // namespace
}  // namespace insphere::test
