// The working set on soft rows of which few, some or most are violated, and on tall problems with a ray.
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

Dense softened(Dense problem, double penalty) {
  problem.lower_penalty.assign(problem.a.size(), penalty);
  problem.upper_penalty.assign(problem.a.size(), penalty);
  return problem;
}

Dense tangents(Index rows, Index columns, std::uint64_t seed) {
  Random random(seed);
  Dense problem(random.normals(columns));
  const Values centre = random.normals(columns);
  for (Index i = 0; i < rows; ++i) {
    const Values row = random.normals(columns);
    problem.add_row(row, dot(row, centre) - norm(row));
  }
  return problem;
}

TEST(SlackRows, TakeThePathOfHardOnes) {
  for (const Index rows : {2000, 30'000}) {
    const Dense problem = tangents(rows, 12, rows);
    const Result hard = solve_and_check(problem);
    const Result soft = solve_and_check(softened(problem, 1e3));
    EXPECT_NEAR(soft.objective, hard.objective, 1e-7 * std::abs(hard.objective));
    EXPECT_EQ(soft.remedies.count("aggregate"), 0);
    EXPECT_LE(soft.iterations, hard.iterations + 8);
  }
}

TEST(SlackRows, AnyShareMayBeViolated) {
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    SCOPED_TRACE(seed);
    const Index rows = seed % 2 == 0 ? 1500 : 16'000;
    const double violated = std::pow(0.3 * static_cast<double>(rows), static_cast<double>(seed % 6) / 5);
    const Dense problem = softened(tangents(rows, 8, seed), 2 / violated);
    const Result result = solve_and_check(Units(problem, seed)(problem));
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_LT(result.iterations, 90);
    if (seed % 6 == 5) {
      EXPECT_EQ(result.remedies.count("aggregate"), 1);
    }
  }
}

// As a radial line of a grid has: its row is rounding, and no dispatch relieves it.
TEST(SlackRows, OneThatNoPointCanMeetDoesNotUpsetTheOthers) {
  Dense problem = softened(tangents(3000, 20, 1), 1e3);
  const Result before = solve_and_check(problem);
  Random random(2);
  for (int k = 0; k < 10; ++k) problem.add_row(times(1e-17, random.normals(20)), 1, kInfinity, 1e3);
  const Result after = solve_and_check(problem);
  EXPECT_NEAR(after.objective, before.objective + 1e4, 1e-3);
  EXPECT_EQ(after.remedies.count("aggregate"), 0);
  EXPECT_LE(after.iterations, before.iterations + 10);
}

// Those that the point overshoots by much leave the near set, and must still have their penalties as multipliers.
TEST(SlackRows, FarSoftEqualitiesKeepTheirMultipliers) {
  for (std::uint64_t seed = 0; seed < seeds(4); ++seed) {
    SCOPED_TRACE(seed);
    Dense problem = tangents(2000, 16, seed);
    Random random(seed + 100);
    for (const double target : times(30, random.normals(10)))
      problem.add_row(random.normals(16), target, target, 0.01, 0.02);
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_EQ(result.remedies.count("aggregate") + result.remedies.count("tighten"), 0);
  }
}

// It has too few rows for the violated ones to crowd a near set by their number.
TEST(SlackRows, AShortRegressionBeginsWithAnEstimate) {
  Random random(3);
  Dense problem(Values(100, 0.0));
  for (const double target : random.normals(1000)) problem.add_row(random.normals(100), target, target, 1, 1);
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LE(result.iterations, 15);
}

// Every row leans towards one direction, which leaves a cone about n / m wide.
Dense thin_cone(Index rows, Index columns, std::uint64_t seed) {
  Random random(seed);
  const Values ray = random.normals(columns);
  Dense problem(times(-1, ray));
  const Values inside = random.normals(columns);
  for (Index i = 0; i < rows; ++i) {
    const Values row = random.normals(columns);
    const Values leaning = times(dot(row, ray) > 0 ? 1 : -1, row);
    problem.add_row(leaning, dot(leaning, inside) - random.uniform());
  }
  Values across = random.normals(columns);
  add(across, -dot(across, ray) / dot(ray, ray), ray);
  problem.add_row(across, dot(across, inside), dot(across, inside) + static_cast<double>(seed % 2));
  return problem;
}

TEST(TallRay, IsTheDirectionOfLargestMargin) {
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    const Result result = solve_and_check(thin_cone(30'000, 50, seed));
    EXPECT_EQ(result.status, Status::unbounded);
    EXPECT_EQ(result.remedies.count("find_ray"), 1);
    EXPECT_EQ(result.remedies.count("all_rows"), 0);
  }
}

TEST(TallRay, OfASampleIsNotTakenForTheProblems) {
  Dense problem = thin_cone(30'000, 50, 3);
  problem.add_row(problem.c, -1e4);
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.objective, -1e4, 1e-3);
}

}  // namespace
}  // namespace insphere::test
