// Vertices and their bases, and solving again from them.
#include "certificate/basis.hpp"
#include "certificate/noise.hpp"
#include "polytope/lp.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

// By Gram-Schmidt. The data here is small integers or of unit size.
Index rank_of(const std::vector<Values>& vectors) {
  std::vector<Values> basis;
  for (const Values& vector : vectors) {
    Values rest = unit(vector);
    for (const Values& known : basis) add(rest, -dot(rest, known), known);
    if (norm(rest) > 1e-9) basis.push_back(unit(rest));
  }
  return length(basis);
}

// The statuses name n independent constraints that hold with equality, and no other hard one has a multiplier.
void expect_vertex(const Dense& p, const Result& result) {
  EXPECT_TRUE(result.is_vertex);
  if (!result.is_vertex) return;
  expect_certificate(p, result, 1e-11);
  const Values statuses = world().gather_everywhere({result.row_status.begin(), result.row_status.end()});
  const Values y = world().gather_everywhere(result.y);
  std::vector<Values> normals;
  for (Index i = 0; i < length(p.a); ++i) {
    if (statuses[i] != 0) {
      normals.push_back(p.a[i]);
      EXPECT_NEAR(dot(p.a[i], result.x), statuses[i] < 0 ? p.row_lower[i] : p.row_upper[i], 1e-10) << "row " << i;
    } else if (std::isinf(p.lower_penalty[i]) && std::isinf(p.upper_penalty[i])) {
      EXPECT_NEAR(y[i], 0, 1e-12) << "row " << i;
    }
  }
  for (Index j = 0; j < length(p.c); ++j) {
    const std::int8_t status = result.col_status[j];
    if (status == 0) continue;
    normals.emplace_back(p.c.size())[j] = 1;
    EXPECT_NEAR(result.x[j], status == kOnALine ? 0 : (status < 0 ? p.col_lower[j] : p.col_upper[j]), 1e-12);
  }
  EXPECT_EQ(normals.size(), p.c.size());
  EXPECT_EQ(rank_of(normals), length(p.c));
}

Options with_vertex() {
  Options options;
  options.vertex = "on";
  return options;
}

TEST(Vertex, IsFoundOnDegenerateProblemsWithLinesAndSoftRows) {
  for (std::uint64_t seed = 0; seed < seeds(600); ++seed) {
    SCOPED_TRACE(seed);
    for (const Dense& problem : {small_problem(seed), small_problem(seed, 3, 9, 14), planted(8, 20, seed, 0).first,
                                 planted(60, 10, seed, 0).first}) {
      const Result result = solve_and_check(problem, with_vertex());
      if (result.status == Status::optimal) expect_vertex(problem, result);
    }
  }
}

// Two rows meet a bound at the optimum (1, 1), and only the first has a multiplier.
TEST(Basis, IsKeptOnlyIfItsCountItsBoundsAndItsMultipliersAreRight) {
  const Values a{1, 1, 1, 2, 1, 0};
  const Values c{1, 1};
  const Values lower{2, 3, 0};
  const Values col_lower{1, -kInfinity};
  Communicator alone;
  Lp lp({3, 2, nullptr, c.data(), lower.data(), nullptr, col_lower.data()}, kernels::Matrix{3, 2, kernels::Vector(a)},
        alone);
  const auto is_kept = [&](const Statuses& rows, const Statuses& columns) {
    Answer answer{{1, 1}, kernels::Vector(Values{1, 0, 0}), {0, 0}, {}, {}, rows, columns};
    EXPECT_TRUE(certify(lp, answer, Status::optimal, 1e-9));
    return has_basis(answer);
  };
  EXPECT_TRUE(is_kept({-1, -1, 0}, {0, 0}));
  EXPECT_TRUE(is_kept({-1, 0, 0}, {-1, 0}));
  EXPECT_FALSE(is_kept({-1, -1, 0}, {-1, 0}));
  EXPECT_FALSE(is_kept({0, -1, 0}, {-1, 0}));
  EXPECT_FALSE(is_kept({-1, 0, -1}, {0, 0}));
  EXPECT_FALSE(is_kept({-1, 1, 0}, {0, 0}));
  EXPECT_FALSE(is_kept({-1, 0, 0}, {0, kOnALine}));
}

// Wide problems are split by columns, and the others by rows or not at all.
TEST(Ranges, AreTheSameInEveryLayoutOnAnyRankCount) {
  for (std::uint64_t seed = 0; seed < seeds(30); ++seed) {
    SCOPED_TRACE(seed);
    Dense problem = seed % 2 == 0 ? around_origin(40, 5, seed) : around_origin(5, 40, seed);
    for (Index i = 0; i < length(problem.a); i += 3) problem.lower_penalty[i] = 0.1;
    Options options;
    options.ranges = true;
    const Ranges found = solve_and_check(problem, options).ranges;
    Values entries;
    Indices starts{0};
    std::vector<std::int32_t> columns;
    for (const Values& row : problem.a) {
      append(entries, row);
      starts.push_back(length(entries));
      for (Index j = 0; j < length(row); ++j) columns.push_back(static_cast<std::int32_t>(j));
    }
    Problem whole{length(problem.a),
                  length(problem.c),
                  nullptr,
                  problem.c.data(),
                  problem.row_lower.data(),
                  problem.row_upper.data(),
                  problem.col_lower.data(),
                  problem.col_upper.data(),
                  problem.lower_penalty.data(),
                  problem.upper_penalty.data(),
                  problem.sense};
    whole.sparse = {starts.data(), columns.data(), entries.data()};
    const Ranges expected = solve(whole, options).ranges;
    const auto expect_alike = [](const Values& ends, const Values& others) {
      EXPECT_FALSE(ends.empty());
      EXPECT_TRUE(std::equal(ends.begin(), ends.end(), others.begin(), others.end(), [](double end, double other) {
        return end == other || std::abs(end - other) < 1e-8 * (1 + std::abs(end));
      }));
    };
    expect_alike(found.cost_lower, expected.cost_lower);
    expect_alike(found.cost_upper, expected.cost_upper);
    expect_alike(world().gather_everywhere(found.bound_lower), expected.bound_lower);
    expect_alike(world().gather_everywhere(found.bound_upper), expected.bound_upper);
  }
}

TEST(Vertex, OfAQuantileFitPassesThroughNPoints) {
  Random random(1);
  Dense problem{Values(4)};
  for (int i = 0; i < 30'000; ++i) {
    const double y = random.normal();
    problem.add_row(random.normals(4), y, y, 0.8, 0.2);
  }
  const Result result = solve_and_check(problem, with_vertex());
  expect_vertex(problem, result);
  EXPECT_EQ(result.col_status, std::vector<std::int8_t>(4, 0));
}

// The intercept is near -5e8, and rounding in it alone is 1e-7 of the error that is minimised.
TEST(Vertex, OfALineAgainstTimestampsHasItsObjectiveToManyDigits) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const auto objective_from = [&](double epoch) {
      Dense problem({0, 0, 1});
      for (Index i = 0; i < 500; ++i) {
        const auto time = static_cast<double>(i);
        const double reading = 0.3 * time + uniform(seed, i);
        problem.add_row({epoch + time, 1, 1}, reading);
        problem.add_row({epoch + time, 1, -1}, -kInfinity, reading);
      }
      return solve_and_check(problem).objective;
    };
    EXPECT_NEAR(objective_from(1.7e9), objective_from(0), 1e-9);
  }
}

TEST(Vertex, IsNotSoughtAtAnyPriceWhereMostRowsTie) {
  Random random(4);
  Dense problem{Values(30)};
  for (Index i = 0; i < 120'000; ++i) {
    const double target = std::round(0.5 * random.normal());
    problem.add_row(random.normals(30), target, target, 1, 1);
  }
  const Result result = solve_and_check(problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.pivots, 0);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(Vertex, IsTheDefaultOnSmallProblemsAndCanBeTurnedOff) {
  EXPECT_NEAR(solve_and_check(fertilizer()).objective, 13500, 1e-11);
  Options options;
  options.vertex = "off";
  EXPECT_FALSE(solve_and_check(fertilizer(), options).is_vertex);
}

// Overwrites part of the problem with new numbers, and names what it changed.
Changes change_at_random(Dense& p, io::StoredProblem& share, Random& random) {
  const int kind = random.integer(0, 3);
  for (Index j = 0; j < length(p.c); ++j) {
    if (kind == 0) p.c[j] = random.integer(-3, 3);
    if (kind == 1) p.col_lower[j] = random.uniform() < 0.3 ? -kInfinity : std::min(p.col_upper[j], 0.0) - 1;
  }
  for (Index i = 0; i < length(p.a); ++i) {
    const double move = kind == 2 ? random.integer(-1, 1) : 0;
    p.row_lower[i] += move;
    p.row_upper[i] += move;
    if (kind == 3) p.lower_penalty[i] = random.uniform() < 0.5 ? kInfinity : random.integer(0, 4);
  }
  const auto mine = [&](const Values& all) { return slice(all, share.first_row, length(share.row_lower)); };
  share.row_lower = mine(p.row_lower);
  share.row_upper = mine(p.row_upper);
  share.lower_penalty = mine(p.lower_penalty);
  Changes changes;
  if (kind == 0) changes.c = p.c.data();
  if (kind == 1) changes.col_lower = p.col_lower.data();
  if (kind == 2) changes.row_lower = share.row_lower.data(), changes.row_upper = share.row_upper.data();
  if (kind == 3) changes.lower_penalty = share.lower_penalty.data();
  return changes;
}

// The last rank takes the new row, so that the rows keep their order.
void add_row_at_random(Dense& p, io::StoredProblem& share, Solver& solver, Random& random) {
  p.add_row(random.normals(length(p.c)), -random.uniform(0, 2));
  const bool is_mine = world().rank() == world().size() - 1;
  if (is_mine) share.row_lower.push_back(0);
  Changes sides;
  sides.row_lower = &p.row_lower.back();
  solver.add_rows(is_mine ? 1 : 0, p.a.back().data(), sides);
}

void expect_as_afresh(const Dense& problem, const Result& result) {
  const Result afresh = solve_and_check(problem);
  EXPECT_EQ(result.status, afresh.status);
  if (is_proven(result.status)) expect_certificate(problem, result, 1e-8);
  if (result.status != Status::optimal) return;
  EXPECT_NEAR(result.objective, afresh.objective, 1e-7 * (1 + std::abs(afresh.objective)));
}

// A share as a caller holds it.
struct OnHost {
  explicit OnHost(const io::StoredProblem& share) : entries(share.a.entries.to_host()), view(share.view()) {
    view.a = entries.data();
  }

  Values entries;
  Problem view;
};

Dense tall_small_or_wide(std::uint64_t seed) {
  if (seed % 3 == 0) return around_origin(300, 5, seed);
  return seed % 3 == 1 ? small_problem(seed) : small_problem(seed, 3, 9, 14);
}

TEST(Solver, GivesWhatAFreshSolveGivesAfterAnyChanges) {
  Index by_pivoting = 0;
  for (std::uint64_t seed = 0; seed < seeds(200); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dense problem = tall_small_or_wide(seed);
    io::StoredProblem share = share_of(problem);
    const OnHost held(share);
    Solver solver(held.view, {}, MPI_COMM_WORLD);
    for (int step = 0; step < 8; ++step) {
      if (random.uniform() < 0.3) add_row_at_random(problem, share, solver, random);
      const Result result = solver.solve(change_at_random(problem, share, random));
      expect_as_afresh(problem, result);
      by_pivoting += result.iterations == 0 && result.is_vertex ? 1 : 0;
    }
  }
  EXPECT_GE(by_pivoting, static_cast<Index>(seeds(200)));
}

// A share without its zeros, which takes the way through the rewrites.
struct Compressed {
  explicit Compressed(const io::StoredProblem& share) : rows(SparseRows::of_dense(share.a, 0)), view(share.view()) {
    values.assign(rows.values, rows.values + rows.entries());
    view.sparse = {rows.starts, rows.indices, values.data()};
  }

  SparseRows rows;
  Values values;
  Problem view;
};

TEST(Solver, GoesOnFromTheVertexOfASparseModelWhateverChanges) {
  Index after_a_vertex = 0;
  Index by_pivoting = 0;
  for (std::uint64_t seed = 0; seed < seeds(90); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dense problem = tall_small_or_wide(seed);
    if (seed % 3 == 2) {  // Or nearly all of the wide ones would be unbounded.
      problem.col_lower.assign(problem.c.size(), -4);
      problem.col_upper.assign(problem.c.size(), 4);
    }
    io::StoredProblem share = share_of(problem);
    Compressed held(share);
    Solver solver(held.view, {}, MPI_COMM_WORLD);
    bool had_vertex = false;
    for (int step = 0; step < 8; ++step) {
      if (random.uniform() < 0.1) add_row_at_random(problem, share, solver, random), had_vertex = false;
      if (random.uniform() < 0.3) {  // The first column doubles, in the caller's own array.
        for (Index i = 0; i < share.rows; ++i) problem.a[i][0] *= 2;
        for (Index k = 0; k < length(held.values); ++k) held.values[k] *= held.rows.indices[k] == 0 ? 2 : 1;
      }
      const Result result = solver.solve(change_at_random(problem, share, random));
      expect_as_afresh(problem, result);
      const bool is_vertex = result.is_vertex && result.solved_rows > 0;
      if (!std::exchange(had_vertex, is_vertex) || !is_vertex) continue;
      ++after_a_vertex;
      by_pivoting += result.iterations == 0 ? 1 : 0;
    }
  }
  EXPECT_GT(2 * by_pivoting, after_a_vertex);
}

TEST(Solver, SolvesABatchOfWhichSomeAreUnbounded) {
  Random random(2);
  Dense problem{Values(4)};
  for (int i = 0; i < 3000; ++i) {
    Values row = random.normals(4);
    row[0] = std::abs(row[0]) + 1;
    problem.add_row(row, -random.uniform(0.1, 1));
  }
  const io::StoredProblem share = share_of(problem);
  const OnHost held(share);
  Values costs = random.normals(4 * 40);
  const std::vector<Result> results = Solver(held.view, {}, MPI_COMM_WORLD).solve_many(costs.data(), 40);
  std::map<Status, int> seen;
  for (Index k = 0; k < length(results); ++k) {
    problem.c = slice(costs, 4 * k, 4);
    expect_as_afresh(problem, results[k]);
    ++seen[results[k].status];
  }
  EXPECT_GE(seen[Status::optimal], 5);
  EXPECT_GE(seen[Status::unbounded], 5);
}

TEST(Solver, EndsABatchWhereverItIsStoppedAndRefusesACallFromItsCallback) {
  Dense problem = around_origin(2000, 6, 1);
  const io::StoredProblem share = share_of(problem);
  const OnHost held(share);
  constexpr Index kCosts = 80;
  const Values costs = Random(1).normals(6 * kCosts);
  Index left = 0;
  Options options;
  options.is_interrupted = [&] { return world().rank() == world().size() - 1 && --left < 0; };
  Solver solver(held.view, options, MPI_COMM_WORLD);
  bool was_mixed = false;
  for (Index allowed = 1, optima = 0; optima < kCosts; allowed *= 2) {
    left = allowed;
    const std::vector<Result> results = solver.solve_many(costs.data(), kCosts);
    optima = 0;
    for (Index k = 0; k < kCosts; ++k) {
      problem.c = slice(costs, 6 * k, 6);
      EXPECT_EQ(length(results[k].y), held.view.rows);
      if (results[k].status == Status::interrupted) continue;
      EXPECT_EQ(results[k].status, Status::optimal);
      if (++optima % 16 == 0) expect_certificate(problem, results[k], 1e-8);
    }
    was_mixed = was_mixed || (optima > 0 && optima < kCosts);
  }
  EXPECT_TRUE(was_mixed);

  std::string refusal;
  options = {};
  options.progress = [&](const Progress&) { return refusal = error_of([&] { solver.solve(); }), true; };
  solver = Solver(held.view, options, MPI_COMM_WORLD);
  EXPECT_EQ(solver.solve().status, Status::optimal);
  EXPECT_TRUE(mentions(refusal, "own callback"));
}

TEST(Solver, HandsOverEachResultOnceAndOutlivesAReceiverThatThrows) {
  Dense problem = around_origin(500, 4, 1);
  const io::StoredProblem share = share_of(problem);
  const OnHost held(share);
  constexpr Index kCosts = 12;
  const Values costs = Random(1).normals(4 * kCosts);
  Solver solver(held.view, {}, MPI_COMM_WORLD);
  const auto refuse = [](Index place, const Result&) {
    if (place == 5 && world().rank() == world().size() - 1) throw std::runtime_error("the disk is full");
  };
  EXPECT_TRUE(mentions(error_of([&] { solver.solve_each(costs.data(), kCosts, refuse); }), "the disk is full"));

  expect_as_afresh(problem, solver.solve());
  Indices times_given(kCosts);
  solver.solve_each(costs.data(), kCosts, [&](Index place, const Result& result) {
    ++times_given.at(place);
    problem.c = slice(costs, 4 * place, 4);
    expect_as_afresh(problem, result);
  });
  EXPECT_EQ(times_given, Indices(kCosts, 1));
}

TEST(Solver, IsUnchangedByABadArgument) {
  const Values a{2, 1, 1, 1, 1, 0};
  const Dense p = fertilizer();
  Problem view{3, 2, a.data(), p.c.data(), nullptr, p.row_upper.data(), p.col_lower.data()};
  view.sense = Sense::maximize;
  Solver solver(view);
  const Values bad{1, kUnknown};
  EXPECT_TRUE(mentions(error_of([&] { solver.solve({bad.data()}); }), "c is"));
  EXPECT_TRUE(mentions(error_of([&] { solver.add_rows(1, bad.data(), {}); }), "NaN"));
  const Result result = solver.solve();
  EXPECT_NEAR(result.objective, 13500, 1e-9);
  EXPECT_EQ(result.y.size(), 3U);
}

}  // namespace
}  // namespace insphere::test
