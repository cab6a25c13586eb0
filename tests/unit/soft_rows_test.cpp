#include <fmt/format.h>

#include "tests/support/problems.hpp"
#include "tests/support/support.hpp"

namespace insphere::test {
namespace {

constexpr Index kRows = 24'000;
constexpr Index kColumns = 6;

// Its first entry is the intercept.
Values regressors(Random& random) {
  Values row = random.normals(kColumns);
  row[0] = 1;
  return row;
}

// `observe` may change a row, and returns its response, given that of the plain model.
Dense quantile_fit(std::uint64_t seed, double quantile, const std::function<double(Random&, Values&, double)>& observe,
                   Index rows = kRows) {
  Random random(seed);
  const Values truth = random.normals(kColumns);
  Dense problem{Values(kColumns)};
  for (Index i = 0; i < rows; ++i) {
    Values row = regressors(random);
    const double response = observe(random, row, dot(row, truth));
    problem.add_row(row, response, response, quantile, 1 - quantile);
  }
  return problem;
}

double with_noise(Random& random, Values& /*row*/, double signal) { return signal + random.normal(); }

double with_gross_errors(Random& random, Values& /*row*/, double signal) {
  return signal + random.normal() + (random.uniform() < 0.1 ? 1e8 : 0);
}

double skewed(Random& random, Values& row, double /*signal*/) {
  for (Index j = 1; j < kColumns; ++j) row[j] = std::exp(2 * row[j]);
  return row[1] - row[2] + random.normal() * (1 + row[1]);
}

double with_rare_levels(Random& random, Values& row, double /*signal*/) {
  row[4] = random.uniform() < 2e-3 ? 1 : 0;
  row[5] = random.uniform() < 2e-4 ? 1 : 0;
  return row[1] + 20 * (row[4] - row[5]) + random.normal();
}

double by_powers(Random& random, Values& row, double /*signal*/) {
  const double t = random.uniform();
  for (Index j = 1; j < kColumns; ++j) row[j] = row[j - 1] * t;
  return std::sin(9 * t) + 0.1 * random.normal();
}

double with_ties(Random& random, Values& row, double /*signal*/) {
  for (Index j = 1; j < kColumns; ++j) row[j] = random.integer(0, 2);
  return row[1] - 2 * row[2] + random.integer(-20, 20);
}

// The estimates draw at random, so one solve's effort says little.
double mean(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

TEST(SoftRows, FitOfAConstantIsTheSampleQuantile) {
  for (const Index rows : {101, 60'001}) {
    Values data = Random(rows).normals(rows);
    Dense problem({0});
    for (const double value : data) problem.add_row({1}, value, value, 0.8, 0.2);
    std::sort(data.begin(), data.end());
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.x[0], data[4 * (rows - 1) / 5], 1e-3);
  }
}

TEST(ManySoftRows, AwkwardRegressionsTakeFewPassesInAnyUnits) {
  Options options;
  options.vertex = "off";
  int kind = 0;
  Values passes;
  for (const auto observe : {with_noise, with_gross_errors, skewed, with_rare_levels, by_powers, with_ties}) {
    ++kind;
    for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
      SCOPED_TRACE(fmt::format("kind {}, seed {}", kind, seed));
      const Dense problem = quantile_fit(seed, seed % 2 == 0 ? 0.5 : 0.99, observe);
      const Units units(problem, seed);
      const Result plain = solve_and_check(problem, options);
      const Result scaled = solve_and_check(units(problem), options);
      EXPECT_EQ(std::pair(plain.status, scaled.status), std::pair(Status::optimal, Status::optimal));
      EXPECT_NEAR(scaled.objective / units.objective(), plain.objective, 1e-7 * plain.objective);
      append(passes, {plain.passes, scaled.passes});
    }
  }
  EXPECT_LT(mean(passes), 30);
}

TEST(ManySoftRows, BoundsAndHardRowsThatBindTakeFewIterations) {
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    SCOPED_TRACE(seed);
    Dense problem = quantile_fit(seed, 0.3, with_noise, seed % 2 == 0 ? kRows : 2000);
    problem.col_lower.assign(kColumns, 0);
    problem.add_row(Values(kColumns, 1), 1, 1);
    problem.add_row({0, 1, 1, 0, 0, 0}, 0.5);
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_LT(result.iterations, 35);
    problem.add_row({0, 1, 1, 1, 0, 0}, 1.5);
    EXPECT_EQ(solve_and_check(problem).status, Status::infeasible);
  }
}

// Two columns are nearly the same, so that only their bounds keep them from cancelling each other.
TEST(ManySoftRows, BoundsOnCollinearColumnsTakeFewPasses) {
  const auto collinear = [](Random& random, Values& row, double /*signal*/) {
    row[2] = row[1] + 1e-4 * row[2];
    return 5 * row[1] + row[3] + random.normal();
  };
  Values passes;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Dense problem = quantile_fit(seed, 0.1, collinear);
    problem.col_lower.assign(kColumns, -0.5);
    problem.col_upper.assign(kColumns, 0.5);
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    passes.push_back(result.passes);
  }
  EXPECT_LT(mean(passes), 60);
}

// With a dead zone no penalty moves into the costs, which stay zero.
TEST(ManySoftRows, DependentColumnsDoNotStallAFitWithoutCosts) {
  for (std::uint64_t seed = 0; seed < seeds(40); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dense problem{Values(20)};
    for (Index i = 0; i < 1500; ++i) {
      Values row = random.normals(20);
      row[19] = row[1];
      const double response = row[0] + std::exp(3 * random.normal());
      const double weight = std::pow(10, 4 * random.uniform() - 2);
      problem.add_row(row, response - 0.5, response + 0.5, 0.999 * weight, 0.001 * weight);
    }
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_LT(result.iterations, 50);
  }
}

TEST(ManySoftRows, AnExactFitHasNoLoss) {
  const Result result = solve_and_check(quantile_fit(1, 0.5, [](Random&, Values&, double signal) { return signal; }));
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.objective, 0, 1e-9);
}

TEST(ManySoftRows, HideNoConflictAmongTheHardOnes) {
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dense problem{Values(5)};
    for (Index i = 0; i < kRows; ++i) {
      Values row = random.normals(5);
      row[4] = row[1];
      const double response = row[0] + row[1] + (random.uniform() < 0.3 ? random.normal() : 0);
      if (random.uniform() < 0.3) {
        problem.add_row(row, response);
      } else {
        problem.add_row(row, response, response, 0.5, 0.5);
      }
    }
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::infeasible);
    EXPECT_LT(result.iterations, 70);
  }
}

TEST(ManySoftRows, ACostThatOutweighsAllPenaltiesIsUnbounded) {
  Dense problem = quantile_fit(1, 0.5, with_noise);
  problem.c[0] = 0.48 * kRows;
  EXPECT_EQ(solve_and_check(problem).status, Status::optimal);
  problem.c[0] = 0.501 * kRows;
  EXPECT_EQ(solve_and_check(problem).status, Status::unbounded);
}

// Rows that were folded at first leave the objective again, and must leave nothing behind.
TEST(ManySoftRows, SeparableClassesHaveNoLoss) {
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Values truth = random.normals(kColumns);
    Dense problem{Values(kColumns)};
    for (Index i = 0; i < kRows; ++i) {
      const Values row = regressors(random);
      problem.add_row(times(dot(row, truth) > 0 ? 1 : -1, row), 1, kInfinity, 1);
    }
    const Result result = solve_and_check(problem);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.objective, 0, 1e-9);
  }
}

}  // namespace
}  // namespace insphere::test
