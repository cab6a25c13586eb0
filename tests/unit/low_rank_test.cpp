// The factors of A, the Newton system on them, and solves by that route.
#include "polytope/low_rank.hpp"

#include "ipm/newton_system.hpp"
#include "kernels/blocks.hpp"
#include "polytope/probe.hpp"
#include "polytope/row_basis.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

Options low_rank() {
  Options options;
  options.route = "low-rank";
  options.vertex = "off";
  return options;
}

// Rows that are combinations of a few, with every kind of side and bound, around a feasible point.
Dense of_rank(Index rows, Index columns, Index rank, std::uint64_t seed, bool has_soft_rows) {
  Random random(seed);
  std::vector<Values> basis(rank);
  for (Values& row : basis) row = random.normals(columns);
  const Values point = random.normals(columns);
  Dense problem{Values(columns)};
  for (Index i = 0; i < rows; ++i) {
    Values row(columns);
    for (const Values& part : basis) add(row, random.normal(), part);
    const double value = dot(row, point);
    const int kind = i < 2 ? 0 : random.integer(1, has_soft_rows ? 5 : 3);
    const double low = kind == 0 ? value : (kind == 1 ? -kInfinity : value - random.uniform());
    const double high = kind == 0 ? value : (kind == 2 ? kInfinity : value + random.uniform());
    add(problem.c, kind == 1 ? -random.uniform() : random.uniform(), row);
    problem.add_row(row, kind == 5 ? high : low, high, kind >= 4 ? 2 : kInfinity, kind == 5 ? 1 : kInfinity);
  }
  bound_around(problem, point, random);
  return problem;
}

// A band around a smooth function, which a few of many wide bumps are to meet.
Dense smooth(Index rows, Index columns) {
  Dense problem{Values(columns, 1)};
  problem.col_lower.assign(columns, 0);
  for (Index i = 0; i < rows; ++i) {
    const double t = static_cast<double>(i) / static_cast<double>(rows);
    Values row(columns);
    for (Index j = 0; j < columns; ++j)
      row[j] = std::exp(-4 * std::pow(t - static_cast<double>(j) / static_cast<double>(columns), 2));
    const double target = row[columns / 5] + 2 * row[2 * columns / 3];
    problem.add_row(row, target - 1e-4, target + 1e-4);
  }
  return problem;
}

struct Factored {
  explicit Factored(const Dense& problem) : share(share_of(problem)), lp(share.view(), share.a, world()) {
    const Index most = lp.columns() * 2 / 3;
    if (const std::optional<Index> rank = probe(lp, most).rank) lp.set_factors(find_factors(lp, *rank, most));
  }

  io::StoredProblem share;
  Lp lp;
};

TEST(Blocks, ProductsAgreeWithPlainLoopsInEitherLayout) {
  Random random(1);
  const Values a = random.normals(15);
  const Values b = random.normals(20);
  for (const bool is_turned : {false, true}) {
    const kernels::Matrix left{3, 5, kernels::Vector(a), is_turned};
    const kernels::Matrix out{3, 4, kernels::Vector(Values(12, 1))};
    kernels::add_product(2, left, {5, 4, kernels::Vector(b), !is_turned}, -1, out);
    Values expected(12, -1);
    for (Index k = 0; k < 60; ++k) {
      const auto [i, j, inner] = std::array{k / 20, k / 5 % 4, k % 5};
      expected[4 * i + j] +=
          2 * a[is_turned ? 3 * inner + i : 5 * i + inner] * b[is_turned ? 4 * inner + j : 5 * j + inner];
    }
    EXPECT_LT(distance(out.entries.to_host(), expected), 1e-13);
  }
}

TEST(RowBasis, StopsAtTheNoiseOfSinglePrecision) {
  Values entries;
  for (const Values& row : smooth(150, 150).a) append(entries, row);
  Communicator alone;
  const RowBasis exact = row_basis({150, 150, kernels::Vector(entries)}, 100, alone).value();
  EXPECT_TRUE(exact.is_exact);
  EXPECT_LT(exact.rows.rows, 40);
  for (double& entry : entries) entry = static_cast<float>(entry);
  const RowBasis noisy = row_basis({150, 150, kernels::Vector(entries)}, 100, alone).value();
  EXPECT_FALSE(noisy.is_exact);
  EXPECT_LT(noisy.rows.rows, 80);
}

TEST(Factors, HaveTheExactRankAndMultiplyLikeTheMatrix) {
  // So many columns that U is made from sums of them.
  Dense problem = of_rank(30, 170, 5, 2, false);
  Random random(3);
  problem.a[17] = times(1e-9, random.normals(170));
  Factored factored(problem);
  ASSERT_TRUE(factored.lp.factors());
  EXPECT_EQ(factored.lp.factors()->rank(), 6);
  const std::vector<Facet> facets = facets_of(factored.lp, sequence(factored.lp.local_rows()), true);
  const Polytope by_factors(factored.lp, facets);
  const Values x = random.normals(170);
  const Values y = random.normals(length(facets));
  const Values products = by_factors.multiply(x);
  const Values sums = by_factors.combine(y);
  factored.lp.set_factors(nullptr);
  const Polytope by_rows(factored.lp, facets);
  EXPECT_LT(distance(products, by_rows.multiply(x)), 1e-12);
  EXPECT_LT(distance(sums, by_rows.combine(y)), 1e-12);
}

TEST(Factors, AreNotSoughtPastAGlanceWhereTheRankIsFull) {
  Factored factored(around_origin(400, 30, 4));
  EXPECT_FALSE(factored.lp.factors());
  EXPECT_LT(world().sum(factored.lp.meter().rows_multiplied), 40);
}

// The kernel is rough, and so of full rank. The random matrix has an outsized singular value and uneven columns.
TEST(Probe, TellsAKernelFromARandomMatrixByItsEvenness) {
  constexpr Index kSide = 500;
  const auto evenness = [](const std::function<double(Index, Index)>& entry) {
    Dense problem{Values(kSide)};
    for (Index i = 0; i < kSide; ++i) {
      Values row(kSide);
      for (Index j = 0; j < kSide; ++j) row[j] = entry(i, j);
      problem.add_row(row, 0);
    }
    const io::StoredProblem share = share_of(problem);
    Lp lp(share.view(), share.a, world());
    lp.set_column_scale(Values(kSide, 1));
    return probe(lp, 400).evenness;
  };
  EXPECT_LT(evenness([](Index i, Index j) { return std::exp(-std::abs(static_cast<double>(i - j)) / kSide); }), 0.05);
  EXPECT_GT(evenness([](Index i, Index j) { return (j % 5 == 0 ? 30 : 1) * (2 + uniform(i, j)); }), 0.3);
}

// Weights and a diagonal as near an optimum, where Woodbury's identity on its own loses every digit.
TEST(LowRankSystem, SolvesTheDualEquationsWithWeightsOfEverySize) {
  Factored factored(smooth(60, 40));
  Lp& lp = factored.lp;
  ASSERT_TRUE(lp.factors());
  const ipm::Settings settings;
  const Equalities equalities(lp);
  const ipm::Subproblem problem{settings, Polytope(lp, facets_of(lp, sequence(lp.local_rows()), false)), equalities,
                                lp.c()};
  const Polytope& facets = problem.polytope;
  Values weights;
  for (const Facet& facet : facets.facets())
    weights.push_back((facet.source >= 0 ? facet.id % 29 == 0 : facet.id % 20 != 0) ? 1e9 : 1e-9);
  const std::unique_ptr<ipm::NewtonSystem> system = ipm::newton_system_for(problem);
  ASSERT_TRUE(system->factor(facets, Vector(weights), Values(40)));
  Values pulls(weights.size());
  for (Index k = 0; k < facets.size(); ++k)
    pulls[k] = std::min(weights[k], 1.0) * (uniform(1, facets.facets()[k].id) - 0.5);
  const Values rhs = facets.combine(pulls);
  Vector change;
  const Values move = system->solve_with_change(facets, rhs, change);
  Values found = change.to_host();
  EXPECT_LT(distance(found, facets.multiply(move)), 1e-12 * norm(move));
  for (Index k = 0; k < facets.size(); ++k) found[k] *= weights[k];
  EXPECT_LT(distance(facets.combine(found), rhs), 1e-5 * norm(rhs));
}

TEST(LowRankRoute, AgreesWithTheDenseOneOnEveryKindOfRowAndBoundInAnyUnits) {
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = of_rank(40, 24, 6, seed, seed % 2 == 1);
    const Result dense = solve_and_check(problem);
    const Units units(problem, seed);
    const Result found = solve_and_check(seed % 3 == 2 ? units(problem) : problem, low_rank());
    ASSERT_EQ(found.status, Status::optimal);
    EXPECT_NEAR(found.objective / (seed % 3 == 2 ? units.objective() : 1), dense.objective,
                1e-7 * std::abs(dense.objective));
    EXPECT_EQ(dense.route, "dense");
    EXPECT_EQ(found.route, "low-rank");
    EXPECT_EQ(found.rank, 6);
  }
}

TEST(LowRankRoute, ProvesInfeasibleAndUnbounded) {
  Dense problem = smooth(50, 40);
  problem.row_lower[20] += 0.1;
  problem.row_upper[20] += 0.1;
  Result result = solve_and_check(problem, low_rank());
  EXPECT_EQ(result.status, Status::infeasible);
  EXPECT_EQ(result.route, "low-rank");
  problem.row_upper.assign(50, kInfinity);
  problem.sense = Sense::maximize;
  result = solve_and_check(problem, low_rank());
  EXPECT_EQ(result.status, Status::unbounded);
  EXPECT_EQ(result.route, "low-rank");
}

TEST(LowRankRoute, TakesAWideModelWhoseDualHasRowsOfOneEntry) {
  const Dense problem = smooth(40, 130);
  Options options = low_rank();
  options.vertex = "on";
  const Result result = solve_and_check(problem, options);
  ASSERT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.rewrites.size(), 1U);
  EXPECT_EQ(result.route, "low-rank");
  EXPECT_TRUE(result.is_vertex);
  EXPECT_NEAR(result.objective, solve_and_check(problem).objective, 1e-7);
}

TEST(LowRankRoute, NeverChangesTheAnswerOfASmallProblem) { expect_small_problems_like_glpk(low_rank()); }

}  // namespace
}  // namespace insphere::test
