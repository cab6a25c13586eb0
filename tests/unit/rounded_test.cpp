#include "io/generate.hpp"
#include "solver/solver.hpp"
#include "tests/support/problems.hpp"
#include "tests/support/support.hpp"

namespace insphere::test {
namespace {

void expect_optimum(const Dense& problem, double objective) {
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.objective, objective, 1e-6 * (1 + std::abs(objective)));
}

TEST(Rounded, FindsPlantedOptimaAtAnyShapeAndScaling) {
  std::uint64_t seed = 0;
  for (const auto& [rows, columns] : {std::pair(3, 2), {8, 20}, {60, 10}, {1500, 12}, {20'000, 4}}) {
    for (const double spread : {0.0, 2.0, 6.0}) {
      SCOPED_TRACE(++seed);
      const auto [problem, objective] = planted(rows, columns, seed, spread);
      expect_optimum(problem, objective);
    }
  }
}

// With fewer rows than columns the feasible set has lines, and the optimal face is unbounded.
TEST(Rounded, FindsPlantedOptimaHoweverTheNumbersAreRounded) {
  for (const auto& [rows, columns] : {std::pair(3, 2), {4, 30}, {8, 20}, {20, 20}, {60, 10}}) {
    for (std::uint64_t seed = 0; seed < seeds(600); ++seed) {
      SCOPED_TRACE(fmt::format("{} x {}, seed {}", rows, columns, seed));
      const auto [problem, objective] = planted(rows, columns, seed, 0);
      expect_optimum(shuffled(nudged(problem, seed), seed), objective);
    }
  }
}

TEST(Rounded, PenaltiesOfAnySizeTakeFewIterations) {
  Random random(2);
  Dense problem{Values(6)};
  for (Index i = 0; i < 3000; ++i) {
    const double weight = std::pow(10, random.uniform(-40, 0));
    const double target = random.normal();
    problem.add_row(random.normals(6), target, target, weight, weight);
  }
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LT(result.iterations, 30);
}

TEST(Rounded, BoundsShortenAProofOfInfeasibility) {
  Dense problem({0, 0, 1});
  problem.col_lower = {0, 0, 0};
  problem.col_upper = {1, 1, 1};
  problem.add_row({1e9, 1e9, 100}, 1e9 - 2, 1e9 - 2);
  problem.add_row({1, 1, 0}, 1);
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::infeasible);
  EXPECT_LT(result.iterations, 15);
}

TEST(Rounded, RecoversTheGeneratorsPlantedPoint) {
  const io::StoredProblem problem = io::generate("planted", 3000, 210, 3, world());
  const Result result = solve({problem.view(), problem.a, {}}, {}, world());
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LT(distance(result.x, io::planted_solution(210, 3)), 1e-3);
}

TEST(Rounded, TallProblemTakesFewPassesAndSurvivesASampleThatMissesTheRowsThatMatter) {
  Random random(1);
  Dense problem({0, 0, -1});
  for (Index i = 0; i < 60'000; ++i) problem.add_row({random.normal(), random.normal(), 0}, -1);
  EXPECT_EQ(solve_and_check(problem).status, Status::unbounded);
  problem.a[31'234] = {0, 0, -1};
  expect_optimum(problem, -1);
  problem.a[777] = {0, 0, 1};
  problem.row_lower[777] = 2;
  EXPECT_EQ(solve_and_check(problem).status, Status::infeasible);
  EXPECT_LT(solve_and_check(around_origin(100'000, 4, 2)).passes, 8);
}

TEST(Rounded, PortfolioWithABudgetAndManyScenariosTakesFewIterations) {
  Random random(6);
  Dense problem{Values(6)};
  problem.col_lower.assign(6, 0);
  problem.add_row(Values(6, 1), 1, 1);
  for (Index i = 0; i < 3000; ++i) problem.add_row(random.normals(6), 0, kInfinity, 1e-3);
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LT(result.iterations, 25);
}

// Neighbouring rows are almost parallel, so those that a point violates most all lie in one place.
TEST(Rounded, FilterDesignOnAFineGridTakesFewPasses) {
  constexpr Index kTaps = 24;
  constexpr Index kPoints = 30'000;
  Dense problem{Values(kTaps + 1)};
  problem.c.back() = 1;
  for (Index i = 0; i < kPoints; ++i) {
    const double frequency = 2.8 * static_cast<double>(i) / kPoints;
    const double wanted = frequency < 1 ? 1 : 0;
    Values row(kTaps + 1, 1);
    for (Index j = 0; j < kTaps; ++j) row[j] = std::cos(static_cast<double>(j) * (frequency + 0.34 * (1 - wanted)));
    problem.add_row(row, wanted);
    row.back() = -1;
    problem.add_row(row, -kInfinity, wanted);
  }
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LT(result.passes, 25);
}

// The error is largest at a few points only, so the optimum is a large face, most of which a shortlist misplaces.
TEST(Rounded, FitWhoseOptimumIsNotUniqueTakesFewPasses) {
  constexpr Index kDegrees = 6;
  constexpr Index kSide = 180;
  Dense problem{Values(kDegrees * kDegrees + 1)};
  problem.c.back() = 1;
  for (Index i = 0; i < kSide * kSide; ++i) {
    const auto [across, up] = std::div(i, kSide);
    const double s = 2 * static_cast<double>(across) / (kSide - 1) - 1;
    const double t = 2 * static_cast<double>(up) / (kSide - 1) - 1;
    Values row;
    for (int p = 0; p < kDegrees; ++p) {
      for (int q = 0; q < kDegrees; ++q) row.push_back(std::cos(p * std::acos(s)) * std::cos(q * std::acos(t)));
    }
    row.push_back(1);
    problem.add_row(row, std::exp(std::sin(3 * s * t + s)));
    row.back() = -1;
    problem.add_row(row, -kInfinity, problem.row_lower.back());
  }
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_LT(result.passes, 40);
}

TEST(Rounded, NeedsNoInterior) {
  Random random(3);
  Dense problem(Values(5, 1));
  problem.col_lower.assign(5, 0);
  for (Index i = 0; i < 2000; ++i)
    problem.add_row({1, random.uniform(), random.uniform(), random.uniform(), 1}, -kInfinity, 0);
  expect_optimum(problem, 0);
}

TEST(Rounded, CopesWithEmptyAndDependentRowsAndColumns) {
  Dense problem({1, 2, 0, 1});
  problem.add_row({1, 2, 0, 0}, 3, 3);
  problem.add_row({2, 4, 0, 0}, 6, 6);
  problem.add_row({0, 0, 0, 0}, 0, 0);
  problem.add_row({0, 0, 0, 0}, -1);
  problem.add_row({0, 0, 0, 1}, 1, 1e20);
  expect_optimum(problem, 4);
  problem.row_lower[1] = problem.row_upper[1] = 6.1;
  EXPECT_EQ(solve_and_check(problem).status, Status::infeasible);
  problem.row_lower[1] = problem.row_upper[1] = 6;
  problem.c[2] = 1e-3;
  EXPECT_EQ(solve_and_check(problem).status, Status::unbounded);
}

TEST(Rounded, ThousandsOfEqualitiesAreAllEnforced) {
  Random random(5);
  Dense problem({1, 1});
  for (Index i = 0; i < 3000; ++i) {
    const Values row = i < 2900 ? Values{1, 0} : random.normals(2);
    problem.add_row(row, dot(row, {2, 3}), dot(row, {2, 3}));
  }
  expect_optimum(problem, 5);
}

TEST(Rounded, ASolutionThatIsMerelyLargeIsNeitherInfeasibleNorUnbounded) {
  Dense problem({1});
  problem.add_row({1}, 1e13);
  expect_optimum(problem, 1e13);
  problem.add_row({1e-9}, -kInfinity, 1e6);
  problem.sense = Sense::maximize;
  expect_optimum(problem, 1e15);
}

// As the multipliers grow, their rounding pushes the point along the line, to where no violation can be seen.
TEST(Rounded, ALineHidesNoThinConflict) {
  constexpr Index kColumns = 12;
  for (std::uint64_t seed = 0; seed < seeds(240); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Values inside = random.normals(kColumns);
    Dense problem{Values(kColumns)};
    Values opposed(kColumns);
    double bound = std::pow(10, -3 * random.uniform());
    for (Index i = 0; i < 300; ++i) {
      Values row = random.normals(kColumns);
      for (double& entry : row) entry *= std::exp(2 * random.normal());
      row.back() = 3 * row[1];
      const double lower = dot(row, inside) - random.uniform();
      problem.add_row(row, lower);
      const double weight = i < 5 ? random.uniform() : 0;
      add(opposed, -weight, row);
      bound -= weight * lower;
      if (seed % 2 == 1 && i % 20 == 0) add(problem.c, 1, row);
    }
    problem.add_row(opposed, bound);
    EXPECT_EQ(solve_and_check(problem).status, Status::infeasible);
  }
}

TEST(Rounded, AStartFarAlongALineProvesNothingFalse) {
  Dense problem({0, 0});
  for (Index i = 0; i < 30; ++i) problem.add_row({1, -1}, i % 2 == 0 ? 1 : -kInfinity, i % 2 == 0 ? kInfinity : 0);
  Options options;
  options.start = {1e18, 1e18};
  EXPECT_EQ(solve_and_check(problem, options).status, Status::infeasible);
}

TEST(Stopping, EachLimitGivesItsOwnStatusAndAPoint) {
  const Dense problem = around_origin(800, 10, 1);
  Options options;
  options.max_iterations = 3;
  const Result limited = solve_and_check(problem, options);
  EXPECT_EQ(std::tuple(limited.status, limited.iterations, length(limited.x)),
            std::tuple(Status::iteration_limit, 3, 10));
  options = {};
  options.time_limit = 0;
  EXPECT_EQ(solve_and_check(problem, options).status, Status::time_limit);
  options = {};
  if (world().rank() == world().size() - 1)
    options.progress = [](const Progress& progress) { return progress.iteration < 2; };
  const Result stopped = solve_and_check(problem, options);
  EXPECT_EQ(std::pair(stopped.status, stopped.iterations), std::pair(Status::interrupted, Index{2}));
}

}  // namespace
}  // namespace insphere::test
