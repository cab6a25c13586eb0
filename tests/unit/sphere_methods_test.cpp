#include "tests/support/problems.hpp"
#include "tests/support/support.hpp"

namespace insphere::test {
namespace {

class SphereMethod : public ::testing::TestWithParam<const char*> {
 protected:
  SphereMethod() {
    options.method = GetParam();
    options.tolerance = 1e-6;
  }

  void expect_optimum(const Dense& problem) const {
    const Result result = solve_and_check(problem, options);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.objective, solve_and_check(problem).objective, 1e-5 * (1 + std::abs(result.objective)));
  }

  Options options;
};

INSTANTIATE_TEST_SUITE_P(All, SphereMethod,
                         ::testing::Values("sm1", "sm2", "sm2.1", "sm5", "sm7.3", "exact", "conjugate"));

Dense away_from_origin() {
  Dense problem = around_origin(40, 4, 2);
  problem.col_upper.assign(4, 9);
  for (Index i = 0; i < length(problem.a); ++i) problem.row_lower[i] += dot(problem.a[i], {3, 4, 5, 6});
  return problem;
}

TEST_P(SphereMethod, CertifiesAndFactorsOnlyIfItsPaperDoes) {
  expect_optimum(fertilizer());
  const Result result = solve_and_check(around_origin(60, 8, 1), options);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.factorizations == 0,
            options.method == "sm5" || options.method == "sm7.3" || options.method == "conjugate");
}

TEST_P(SphereMethod, NeedsNoStartPointInAnyPhaseOne) {
  for (const char* form : {"artificial", "penalty", "blow-up"}) {
    options.phase_one = form;
    expect_optimum(away_from_origin());
  }
}

TEST_P(SphereMethod, TakesAnEquality) {
  Dense problem = around_origin(30, 4, 5);
  problem.add_row({1, 2, -1, 1}, 0.005, 0.005);
  expect_optimum(problem);
}

TEST_P(SphereMethod, ProvesInfeasibilityAndUnboundedness) {
  Dense problem({1, 1});
  problem.add_row({1, -2}, -1);
  problem.add_row({-3, 1}, -1);
  EXPECT_EQ(solve_and_check(problem, options).status, Status::unbounded);
  problem.add_row({2, 1}, 3);
  EXPECT_EQ(solve_and_check(problem, options).status, Status::infeasible);
}

TEST_P(SphereMethod, DoesNotTakeADistantOptimumForARay) {
  Dense problem({-1, 0.5});
  problem.col_upper[0] = 1e11;
  for (int k = 1; k <= 30; ++k) problem.add_row({0.01 * k, 1}, -k);
  expect_optimum(problem);
}

TEST_P(SphereMethod, SeveralStartsAndPlaneMovesReachTheSameOptimum) {
  options.starts = 3;
  options.plane_moves = true;
  expect_optimum(around_origin(40, 4, 7));
}

TEST_P(SphereMethod, AsPublishedDescendsInsideWithoutTheRepair) {
  options.as_published = true;
  double last = 0;
  options.progress = [&](const Progress& progress) {
    EXPECT_LE(progress.objective, std::exchange(last, progress.objective));
    EXPECT_FALSE(mentions(progress.centering, "release") || mentions(progress.centering, "blown-up"));
    EXPECT_EQ(progress.centering.find("conjugate") != std::string::npos, options.method == "conjugate");
    return true;
  };
  const Result result = solve_and_check(around_origin(60, 8, 1), options);
  EXPECT_LT(result.objective, 0);
  EXPECT_EQ(result.primal_violation, 0);
}

TEST_P(SphereMethod, ProvesNearlyEverySmallProblemAndClaimsNothingFalse) {
  int tried = 0;
  int proved = 0;
  for (std::uint64_t seed = 0; tried < (world().size() == 1 ? 500 : 20); seed += seed % 4 == 0 ? 2 : 1, ++tried) {
    SCOPED_TRACE(seed);
    const Dense problem = small_problem(seed);  // The seeds left out have soft rows.
    const Result result = solve_and_check(problem, options);
    if (result.status == Status::stalled) continue;
    ++proved;
    const Result expected = solve_and_check(problem);
    EXPECT_EQ(result.status, expected.status);
    if (result.status != Status::optimal) continue;
    EXPECT_NEAR(result.objective, expected.objective, 1e-5 * (1 + std::abs(expected.objective)));
  }
  EXPECT_GE(proved, tried - 5);
}

TEST_P(SphereMethod, SolvesAWideProblemAsItsDualUnlessThatHasSoftRows) {
  constexpr Index kColumns = 40;
  Values costs(kColumns);
  Values spread(kColumns);
  for (Index j = 0; j < kColumns; ++j) costs[j] = 1 + uniform(1, j), spread[j] = uniform(2, j);
  Dense problem(costs);
  problem.col_lower.assign(kColumns, 0);
  problem.add_row(Values(kColumns, 1), 1);
  problem.add_row(spread, 0.5);
  options.vertex = "on";
  options.progress_points = true;
  options.progress = [&](const Progress& progress) { return length(progress.point) == kColumns; };
  for (const double upper : {kInfinity, 0.3}) {
    problem.col_upper.assign(kColumns, upper);
    expect_optimum(problem);
    const Result result = solve_and_check(problem, options);
    EXPECT_EQ(result.rewrites.empty(), upper < kInfinity);
    EXPECT_TRUE(result.is_vertex);
  }
}

TEST_P(SphereMethod, RefusesSoftRows) {
  Dense problem = fertilizer();
  problem.upper_penalty[2] = 1;
  EXPECT_TRUE(mentions(error_of([&] { solve_and_check(problem, options); }), "cannot take soft rows"));
}

// The three that factor nothing.
class ProjectingSphereMethod : public SphereMethod {};
INSTANTIATE_TEST_SUITE_P(Three, ProjectingSphereMethod, ::testing::Values("sm5", "sm7.3", "conjugate"));

// Rows around a point, equalities through it of which one is a sum of two others, and a fixed column.
Dense with_equalities(Index columns, Index equalities, std::uint64_t seed) {
  Random random(seed);
  const Values point = random.normals(columns);
  Dense problem(random.normals(columns));
  for (Index i = 0; i < 8 * columns; ++i) {
    const Values row = random.normals(columns);
    problem.add_row(row, dot(row, point) - random.uniform(0.01, 1));
  }
  for (Index i = 0; i <= equalities; ++i) {
    const Values row = i < equalities ? random.normals(columns) : plus(problem.a.back(), 3, problem.a[8 * columns]);
    problem.add_row(times(std::pow(10, i % 4), row), std::pow(10, i % 4) * dot(row, point));
    problem.row_upper.back() = problem.row_lower.back();
  }
  problem.col_lower[0] = problem.col_upper[0] = point[0];
  return problem;
}

TEST_P(ProjectingSphereMethod, KeepsEqualitiesWithoutAPenaltyOrAFactorisation) {
  options.as_given = true;
  for (std::uint64_t seed = 0; seed < seeds(4); ++seed) {
    const auto size = static_cast<Index>(seed) + 1;
    const Dense problem = with_equalities(8 * size, size * size, seed);
    options.progress = [&](const Progress& progress) {
      EXPECT_NEAR(dot(problem.a.back(), progress.point), problem.row_lower.back(), 1e-9 * norm(problem.a.back()));
      return true;
    };
    expect_optimum(problem);
    EXPECT_EQ(solve_and_check(problem, options).factorizations, 0);
  }
}

TEST_P(ProjectingSphereMethod, TakesEqualitiesThatLeaveNothingToChooseOrContradictEachOther) {
  options.as_given = true;
  expect_optimum(with_equalities(5, 4, 1));  // One point.
  Dense problem = with_equalities(6, 2, 2);
  problem.c = problem.a.back();
  expect_optimum(problem);
  problem.row_upper.back() = problem.row_lower.back() += 10;
  EXPECT_EQ(solve_and_check(problem, options).status, Status::infeasible);
}

// Its Phase I ends at zero, give or take rounding.
TEST_P(ProjectingSphereMethod, TakesRowsThatLeaveNoInteriorWithinTheEqualities) {
  Dense problem({-2, 2, -3, -3, 0});
  problem.col_lower = {-kInfinity, 0, 1, -1, -2};
  problem.col_upper = {1, 4, 1, kInfinity, 0};
  problem.add_row({0, 0, -2, 0, 0}, -2);
  problem.add_row({-1, 0, 0, 1, -3}, 5);
  problem.add_row({0, -3, 3, 1, -1}, -1);
  problem.add_row({3, 0, 2, -2, 3}, -4, -4);
  problem.add_row({0, 0, 0, 2, 2}, -5);
  problem.add_row({0, 1, 1, 1, -1}, -kInfinity, 5);
  problem.add_row({1, 0, -2, 0, 0}, -2, -2);
  problem.add_row({0, -1, 0, -3, 2}, -6);
  problem.add_row({0, 0, 0, 0, 0}, -1);
  problem.add_row({3, 0, 1, -3, 3}, -5);
  problem.add_row({2, 1, -2, 1, 3}, -6);
  expect_optimum(problem);
}

TEST_P(ProjectingSphereMethod, ProvesAnOptimumOfZero) {
  Dense problem({0, 2, 0, 2, 2, -2, -2, 0});
  problem.col_lower = {-3, 0, -kInfinity, 0, -kInfinity, -3, -kInfinity, -1};
  problem.col_upper = {-1, kInfinity, 1, 3, kInfinity, 1, kInfinity, 0};
  problem.add_row({2, 2, 0, -3, 0, -1, 3, -3}, -1);
  problem.add_row({-1, -1, -1, -2, 0, 0, 2, -1}, -kInfinity, 2);
  problem.add_row({-3, 0, 2, -2, -2, -3, 0, -2}, 5);
  problem.add_row({-2, 0, 0, -1, -3, 3, 0, 0}, -4);
  problem.add_row({3, 0, 0, 0, 3, -3, -1, -2}, -1, -1);
  problem.add_row({-1, -2, -2, -1, 0, 0, 0, 3}, -1);
  expect_optimum(problem);
}

TEST_P(ProjectingSphereMethod, KeepsThePartsOfOtherMethodsWithinTheEqualities) {
  options.centering = {"lsfn", "lscpd", "release"};
  expect_optimum(with_equalities(8, 3, 3));
}

TEST(SphereMethod5, ProvesAnOptimumWithItsOwnCentring) {
  Options options;
  options.method = "sm5";
  options.progress = [](const Progress& progress) {
    EXPECT_EQ(progress.centering, "blown-up-sphere");
    return true;
  };
  for (std::uint64_t seed = 0; seed < seeds(5); ++seed)
    EXPECT_EQ(solve_and_check(around_origin(200, 5 + 5 * static_cast<Index>(seed), seed), options).status,
              Status::optimal);
}

TEST(SphereMethod5, AsPublishedComesWithinATenthOfTheOptimum) {
  Options options;
  options.method = "sm5";
  options.as_published = true;
  for (std::uint64_t seed = 0; seed < seeds(3); ++seed) {
    const Dense problem = around_origin(150, 6 + 8 * static_cast<Index>(seed), seed);
    EXPECT_GT(solve_and_check(problem, options).objective / solve_and_check(problem).objective, 0.9);
  }
}

TEST(SphereMethod5, AsPublishedEntersByBlowingUpUnlessThereIsNoInside) {
  Options options;
  options.method = "sm5";
  options.as_published = true;
  options.phase_one = "blow-up";
  Dense problem = away_from_origin();
  for (const double sign : {1.0, -1.0}) {  // With one of them, all of the region lies above the start.
    problem.c = Values(4, sign);
    const Result result = solve_and_check(problem, options);
    EXPECT_EQ(result.primal_violation, 0);
    EXPECT_NEAR(result.objective, solve_and_check(problem).objective, 0.01);
  }
  problem.add_row({1, 0, 0, 0}, 10);
  EXPECT_EQ(solve_and_check(problem, options).status, Status::stalled);
  options.as_published = false;
  EXPECT_EQ(solve_and_check(problem, options).status, Status::infeasible);
}

TEST(SphereTolerances, ChangeTheWalkAndAreChecked) {
  Options options;
  options.method = "sm2";
  options.as_published = true;
  options.descent = {"D1"};
  options.max_iterations = 1;
  const Dense problem = around_origin(40, 4, 1);
  const double usual = solve_and_check(problem, options).objective;
  options.tolerances = {{"margin", 0.4}};
  EXPECT_NE(solve_and_check(problem, options).objective, usual);
  options.tolerances = {{"margin", 0.01}};
  EXPECT_NEAR(solve_and_check(problem, options).objective, usual, 1e-12);
  const auto error = [&] { return error_of([&] { solve_and_check(problem, options); }); };
  options.tolerances = {{"margin", 0}};
  EXPECT_TRUE(mentions(error(), "tolerance margin must lie above 0"));
  options.tolerances = {{"epsilon", 0.1}};
  EXPECT_TRUE(mentions(error(), "choose from touching, margin"));
}

TEST(SphereParts, CanBeMixedByName) {
  Options options;
  options.method = "sm2";
  options.centering = {"hull", "substep-quadratic"};
  options.descent = {"d5.1", "D4.1"};
  options.progress = [](const Progress& progress) {
    EXPECT_EQ(progress.centering, "hull+substep-quadratic+release");
    for (const auto& descent : progress.descents) EXPECT_TRUE(mentions("D5.1 D4.1", descent.first));
    return true;
  };
  EXPECT_EQ(solve_and_check(around_origin(40, 4, 1), options).status, Status::optimal);
  options.descent = {"D9"};
  EXPECT_TRUE(mentions(error_of([&] { solve_and_check(fertilizer(), options); }), "choose from D1, D1.2"));
}

}  // namespace
}  // namespace insphere::test
