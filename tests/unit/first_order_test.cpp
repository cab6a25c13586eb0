// The first-order route: its kernels, its parts, and solves by it.
#include "kernels/single_copy.hpp"
#include "methods/first_order/finish.hpp"
#include "tests/support/problems.hpp"
#include "vertex/basis.hpp"

namespace insphere::test {
namespace {

using kernels::Vector;

Options first_order_route() {
  Options options;
  options.route = "first-order";
  options.vertex = "off";
  return options;
}

// Rows and columns with every kind of side and bound, around a feasible point. `shift` is added to every entry.
Dense of_every_kind(Index rows, Index columns, std::uint64_t seed, double shift) {
  Random random(seed);
  const Values point = random.normals(columns);
  Dense problem{Values(columns)};
  for (Index i = 0; i < rows; ++i) {
    const Values row = plus(random.normals(columns), shift, Values(columns, 1));
    const double value = dot(row, point);
    const int kind = i < 2 ? 0 : random.integer(1, 6);
    const double low = kind == 0 ? value : (kind == 1 || kind == 6 ? -kInfinity : value - random.uniform());
    const double high = kind == 0 ? value : (kind == 2 || kind == 6 ? kInfinity : value + random.uniform());
    if (kind < 3) add(problem.c, kind == 1 ? -random.uniform() : random.uniform(), row);
    problem.add_row(row, kind == 5 ? high : low, high, kind >= 4 ? 2 : kInfinity, kind == 5 ? 1 : kInfinity);
  }
  bound_around(problem, point, random);
  return problem;
}

TEST(FusedPass, AgreesWithPlainLoopsInEitherLayoutWithOrWithoutRoom) {
  constexpr Index kRows = 23;
  constexpr Index kColumns = 37;
  Random random(1);
  const Values a = random.normals(kRows * kColumns);
  Indices rows = sequence(kRows);
  Indices columns = sequence(kColumns);
  rows.erase(rows.begin() + 4), columns.erase(columns.begin() + 9);
  const Index m = length(rows);
  const Index n = length(columns);
  const Values row_factors = random.normals(m);
  const Values column_factors = random.normals(n);
  const Values x = random.normals(n);
  const Values y = random.normals(m);
  for (const bool by_columns : {false, true}) {
    const auto entry = [&](Index i, Index j) {
      return row_factors[i] * column_factors[j] *
             a[by_columns ? columns[j] * kRows + rows[i] : rows[i] * kColumns + columns[j]];
    };
    Values wanted(n);
    Values stepped(m);
    for (Index i = 0; i < m; ++i) {
      double value = 1;
      for (Index j = 0; j < n; ++j) value += entry(i, j) * x[j];
      stepped[i] = std::min(std::max(y[i] + 0.5 * (-2 - value), 0.0), 1.0) + std::min(y[i] + 0.5 * (3 - value), 0.0);
      for (Index j = 0; j < n; ++j) wanted[j] += (stepped[i] - y[i]) * entry(i, j);
    }
    const kernels::RowBlocks blocks(kernels::Matrix{kRows, kColumns, Vector(a), by_columns});
    for (const double room : {0.0, 500.0, kInfinity}) {
      kernels::SingleCopy copy(blocks, room);
      copy.take(rows, row_factors, columns, column_factors);
      EXPECT_EQ(copy.held_rows(), room == 0 ? 0 : (room == 500 ? 10 : m));
      const auto all = [&](double value) { return Vector(Values(m, value)); };
      kernels::RowSteps steps{
          {all(-2), all(3), all(1), all(kInfinity)}, all(1), Vector(y), all(0), all(0), Vector(y), 0.5};
      Vector sums;
      copy.pass(x, &steps, sums);
      EXPECT_LT(distance(steps.stepped.to_host(), stepped), 1e-5);
      EXPECT_LT(distance(slice(sums.to_host(), 0, n), wanted), 1e-6 * norm(wanted));
      EXPECT_NEAR(std::sqrt(sums.to_host().back()), distance(stepped, y), 1e-5);
    }
  }
}

TEST(Lu, LargeBasisTakesTheFirstIndependentCandidates) {
  constexpr Index kOrder = 160;
  Random random(3);
  vertex::Basis basis(Values(kOrder), Values(kOrder, -1), Values(kOrder, 1));
  vertex::Basis::Candidates candidates{{7, 0}, {90, 1}};
  for (Index i = 0; i < kOrder; ++i) {
    const Values row = i == 50 ? Values(basis.row(kOrder), basis.row(kOrder) + kOrder) : unit(random.normals(kOrder));
    basis.add_row(row.data(), {-1, 1, kInfinity, kInfinity});
    candidates.emplace_back(kOrder + i, 0);
  }
  basis.crash(candidates);
  Indices tight = basis.positions;
  std::sort(tight.begin(), tight.end());
  Indices wanted{7, 90};
  for (Index i = 0; i < kOrder - 1; ++i) {
    if (i != 50) wanted.push_back(kOrder + i);
  }
  EXPECT_EQ(tight, wanted);
  double worst = 0;
  for (Index p = 0; p < kOrder; ++p) {
    for (Index q = 0; q < kOrder; ++q)
      worst = std::max(worst, std::abs(basis.product(basis.positions[q], basis.edge(p)) - (p == q ? 1 : 0)));
  }
  EXPECT_LT(worst, 1e-9);
}

// With large weights, Newton's first step leads from all upper bounds to all lower ones.
TEST(Metric, StepMeetsTheConditionsOfItsMinimum) {
  for (std::uint64_t seed = 0; seed < seeds(40); ++seed) {
    Random random(seed);
    const first_order::Metric metric({Values(12, random.uniform(0, 30)), random.normals(12)});
    const Values pull = plus(random.normals(12), -random.uniform(0, 9), Values(12, 1));
    const Values point = metric.step(Values(12), pull, Values(12, 0), Values(12, 1));
    const Values gradient = plus(pull, 1, metric.multiply(point));
    for (Index j = 0; j < 12; ++j) EXPECT_NEAR(std::clamp(point[j] - gradient[j], 0.0, 1.0), point[j], 1e-8) << seed;
    EXPECT_LT(distance(metric.multiply(metric.solve(pull)), pull), 1e-8);
  }
}

TEST(FirstOrder, SolvesEveryKindOfSideInAnyUnits) {
  for (std::uint64_t seed = 0; seed < seeds(8); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = of_every_kind(60, 20, seed, seed % 2 == 0 ? 0 : 3);
    const Units units(problem, seed);
    const Result found = solve_and_check(units(problem), first_order_route());
    EXPECT_EQ(found.route, "first-order");
    const double wanted = solve_with_glpk(problem).second;
    EXPECT_NEAR(found.objective / units.objective(), wanted, 1e-8 * (1 + std::abs(wanted)));
  }
}

// Two rows in three get a lower bound that stands for infinity, and the others a penalty that does.
TEST(FirstOrder, UnitsIgnoreBoundsAndPenaltiesThatStandForInfinity) {
  Dense problem = around_origin(90, 10, 5);
  const auto units = [&] {
    const io::StoredProblem share = share_of(problem);
    Lp lp(share.view(), share.a, world());
    const first_order::Frame frame(lp);
    return std::pair(frame.factor(0),
                     frame.answer_at({Values(frame.size(), -kInfinity), Values(frame.size(), 1)}).z[0]);
  };
  const auto [value, multiplier] = units();
  for (Index i = 0; i < 90; ++i) i % 3 > 0 ? problem.row_lower[i] = -1e9 : problem.lower_penalty[i] = 1e9;
  const auto [far_value, far_multiplier] = units();
  EXPECT_NEAR(std::log(far_value / value), 0, 1);
  EXPECT_NEAR(std::log(far_multiplier / multiplier), 0, 1);
}

TEST(FirstOrder, NeverChangesTheAnswerOfASmallOddProblem) { expect_small_problems_like_glpk(first_order_route()); }

TEST(FirstOrder, RowsThatContradictEachOtherByAHairAreNoOptimum) {
  Dense problem({1, 2});
  problem.col_lower = {0, 0};
  problem.add_row({1, 1}, 1 - 3e-9, 1 - 3e-9);
  problem.add_row({3, 3}, 3);
  EXPECT_NE(solve_and_check(problem, first_order_route()).route, "first-order");
}

// With too few in doubt, the first small LP is wrong.
TEST(FirstOrder, FinishPricesItsWayToTheVertexWithOneFactorisation) {
  const Dense problem = of_every_kind(90, 30, 4, 0);
  const io::StoredProblem share = share_of(problem);
  Lp lp(share.view(), share.a, world());
  first_order::Settings settings;
  settings.doubtful_depth = 0.02;
  first_order::Steps steps(lp, {}, kInfinity, settings);
  while (steps.count() < 90) steps.iterate();
  const Options options;
  const first_order::Outlook outlook(steps, settings);
  double no_work = 0;
  EXPECT_FALSE(first_order::finish(steps, outlook, no_work, settings).answer);
  double work = 1e12;
  const Answer found = first_order::finish(steps, outlook, work, settings).answer.value();
  EXPECT_TRUE(check(lp, found, Status::optimal, 1e-11).holds());
  EXPECT_EQ(lp.meter().factorizations, 2);
  const auto count_tight = [](const Statuses& all) { return length(all) - std::count(all.begin(), all.end(), 0); };
  EXPECT_EQ(world().sum(Index{count_tight(found.row_status)}) + count_tight(found.col_status), 30);
}

}  // namespace
}  // namespace insphere::test
