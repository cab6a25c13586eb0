// Models in disguise have the answers that GLPK finds, with certificates for the disguised model.
#include "reformulation/piecewise.hpp"
#include "solver/solver.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using reformulation::Piecewise;

// Builds a model out of losses of a few variables' products, each written as modelling tools write it.
class Disguise {
 public:
  explicit Disguise(std::uint64_t seed) : random_(seed), problem_(Values()) {
    core_ = random_.integer(2, 4);
    for (Index j = 0; j < core_; ++j) {
      const bool is_boxed = random_.uniform() < 0.3;
      add_column(random_.integer(-2, 2), is_boxed ? -1 : -kInfinity, is_boxed ? 2 : kInfinity);
    }
    for (int rows = random_.integer(2, 9); rows > 0; --rows) add_loss(random_.integer(0, 9));
    if (random_.uniform() < 0.5) split(0);
    if (random_.uniform() < 0.3) add_column(random_.integer(0, 2), 1, 5);
    if (random_.uniform() < 0.3) problem_.a[0][add_column(1, 2, 2)] = 1;
  }

  Dense problem() const { return problem_; }
  Index core() const { return core_; }

 private:
  Index add_column(double cost, double lower, double upper) {
    problem_.c.push_back(cost);
    problem_.col_lower.push_back(lower);
    problem_.col_upper.push_back(upper);
    for (Values& row : problem_.a) row.push_back(0);
    return length(problem_.c) - 1;
  }

  // lower <= factor * a.x + the others <= upper, in some unit and either way round.
  void add_row(double factor, std::initializer_list<std::pair<Index, double>> others, double lower, double upper) {
    const double unit = std::array{1.0, -1.0, 0.5, -4.0}.at(random_.integer(0, 3));
    Values row = times(factor, a_);
    row.resize(problem_.c.size());
    for (const auto& [j, entry] : others) row[j] = entry;
    problem_.add_row(times(unit, row), unit * (unit > 0 ? lower : upper), unit * (unit > 0 ? upper : lower));
  }

  Index above_both(double cost, double b) {
    const Index t = add_column(cost, -kInfinity, kInfinity);
    add_row(1, {{t, 1}}, b, kInfinity);
    add_row(-1, {{t, 1}}, -b, kInfinity);
    return t;
  }

  void add_loss(int kind) {
    a_.resize(core_);
    for (double& entry : a_) entry = random_.integer(1, 9) * (random_.uniform() < 0.5 ? -1 : 1);
    const double b = random_.integer(-9, 9);
    const double cost = random_.integer(1, 4);
    const double most = random_.uniform() < 0.2 ? 3 : kInfinity;
    if (kind == 0) {
      const Index u = add_column(cost, 0, most);
      add_row(1, {{u, 1}, {add_column(1, 0, kInfinity), -2}}, b, b);
    } else if (kind == 1) {
      above_both(cost, b);
    } else if (kind == 2) {
      const Index t = add_column(cost, -kInfinity, most);
      add_row(1, {{t, 1}}, b, kInfinity);
      add_row(0, {{t, 1}}, 0, kInfinity);
    } else if (kind == 3) {  // The greatest of several lines, which minus t lies below.
      const Index t = add_column(-cost, -most, kInfinity);
      for (int lines = random_.integer(2, 5); lines > 0; --lines) {
        add_row(std::array{-2.0, -0.5, 1.0, 3.0}.at(random_.integer(0, 3)), {{t, 1}}, -kInfinity,
                random_.integer(-3, 9));
      }
    } else if (kind == 4) {  // A dead zone.
      const Index t = add_column(cost, 0, most);
      add_row(1, {{t, 1}}, b - 2, kInfinity);
      add_row(1, {{t, -1}}, -kInfinity, b + 2);
    } else if (kind == 5) {  // The same, nested.
      const Index inner = above_both(0, b);
      add_row(0, {{add_column(cost, 0, most), 1}, {inner, -1}}, -2, kInfinity);
    } else if (kind == 6) {  // The residual has a variable of its own.
      const Index r = add_column(0, -kInfinity, kInfinity);
      const Index t = add_column(cost, -kInfinity, most);
      add_row(1, {{r, -1}}, b, b);
      add_row(0, {{t, 1}, {r, -1}}, 0, kInfinity);
      add_row(0, {{t, 1}, {r, 0.5}}, 0, kInfinity);
    } else if (kind == 7) {  // The cost reaches the objective through another variable.
      const Index t = above_both(0, b);
      add_row(0, {{add_column(1, -kInfinity, kInfinity), 1}, {t, -cost}}, 0, kInfinity);
    } else if (kind == 8) {
      add_row(1, {{add_column(0, 0, most), 1}}, b, b);
    } else {
      add_row(1, {}, b, b + 1);
      problem_.lower_penalty.back() = cost;
    }
  }

  void split(Index j) {
    if (std::isfinite(problem_.col_lower[j])) return;
    problem_.col_lower[j] = 0;
    const Index minus = add_column(-2 * problem_.c[j], 0, kInfinity);
    for (Values& row : problem_.a) row[minus] = -2 * row[j];
  }

  Random random_;
  Dense problem_;
  Index core_;
  Values a_;
};

// Through the compressed view, by rows or by columns.
Result solve_compressed(const Dense& problem, bool by_columns) {
  const io::StoredProblem share = share_of(problem);
  Indices starts{0};
  std::vector<std::int32_t> indices;
  Values values;
  for (Index outer = 0; outer < (by_columns ? share.columns : share.a.rows); ++outer) {
    for (Index inner = (by_columns ? share.a.rows : share.columns) - 1; inner >= 0; --inner) {
      indices.push_back(static_cast<std::int32_t>(inner));
      values.push_back(by_columns ? problem.a[share.first_row + inner][outer]
                                  : problem.a[share.first_row + outer][inner]);
    }
    starts.push_back(length(values));
  }
  Problem view = share.view();
  view.sparse = {starts.data(), indices.data(), values.data()};
  view.by_columns = by_columns;
  Result result = solve({view, {}}, {}, world());
  if (is_proven(result.status)) expect_certificate(problem, result, 1e-8);
  return result;
}

void expect_glpks_answer(const Dense& problem, const Result& result, std::map<Status, int>& seen) {
  const auto [status, objective] = solve_with_glpk(problem);
  EXPECT_EQ(result.status, status);
  if (status == Status::optimal) {
    EXPECT_NEAR(result.objective, objective, 1e-7 * (1 + std::abs(objective)));
  }
  ++seen[status];
}

TEST(Rewrites, SeeThroughEveryDisguise) {
  std::map<Status, int> seen;
  std::uint64_t reduced = 0;
  for (std::uint64_t seed = 0; seed < seeds(1500); ++seed) {
    SCOPED_TRACE(seed);
    const Disguise disguise(seed);
    const Dense problem = shuffled(disguise.problem(), seed);
    const Result result = solve_compressed(problem, seed % 2 == 0);
    expect_glpks_answer(problem, result, seen);
    const std::string last = result.rewrites.empty() ? "x 99" : result.rewrites.back();
    reduced += std::stol(last.substr(last.rfind(' '))) <= disguise.core() ? 1 : 0;
  }
  EXPECT_GE(reduced, seeds(1500) * 9 / 10);
  EXPECT_GE(seen[Status::optimal], seeds(1500) / 2);
}

TEST(Rewrites, KeepTheAnswersOfSmallIntegerProblems) {
  std::map<Status, int> seen;
  for (std::uint64_t seed = 0; seed < seeds(1000); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = small_problem(seed);
    expect_glpks_answer(problem, solve_compressed(problem, seed % 2 == 0), seen);
  }
  EXPECT_EQ(seen.size(), 3U);
}

TEST(Dual, HasEveryOutcomeForEveryKindOfBoundRangeAndPenalty) {
  std::map<Status, int> seen;
  for (std::uint64_t seed = 0; seed < seeds(1000); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = small_problem(seed, 3, 9, 14);
    const Result result = solve_and_check(problem);
    EXPECT_FALSE(result.rewrites.empty());
    expect_glpks_answer(problem, result, seen);
  }
  EXPECT_GE(seen.size(), 2U);
}

TEST(Dual, ThatIsInfeasibleDoesNotMakeAnInfeasibleModelUnbounded) {
  Dense problem({-1, 0, 0, 0, 0, 0});
  problem.col_lower.assign(6, 0);
  problem.add_row({0, 1, 1, 1, 1, 1}, -1, -1);
  problem.add_row({1, 1, 2, 3, 4, 5}, 0);
  EXPECT_EQ(solve_and_check(problem).status, Status::infeasible);
  problem.row_lower[0] = problem.row_upper[0] = 1;
  EXPECT_EQ(solve_and_check(problem).status, Status::unbounded);
}

TEST(Dual, ReportsTheModelsOwnPointAndCanBeTurnedOff) {
  Random random(1);
  Dense problem(random.normals(5000));
  problem.col_lower.assign(5000, 0);
  problem.col_upper.assign(5000, 1);
  problem.add_row(random.normals(5000), 1, 2);
  problem.add_row(Values(5000, 1), 700, 700);
  Options options;
  Progress last;
  options.progress = [&](const Progress& progress) { return (last = progress).iteration > 0; };
  const Result result = solve_and_check(problem, options);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(last.objective, result.objective, 1e-4);
  EXPECT_NEAR(dot(problem.c, last.point), result.objective, 1e-4);

  options.as_given = true;
  EXPECT_TRUE(solve_and_check(small_problem(0, 3, 9, 14), options).rewrites.empty());
}

TEST(Piecewise, ConvolutionIsTheLeastSumAndTheConjugateUndoesItself) {
  Random random(1);
  const auto some_function = [&] {
    Piecewise f(-random.integer(1, 9));
    for (int k = 0; k < 3; ++k) f.bend(k + random.uniform(), k == 2 ? 9 : f.slope[f.kinks] + random.integer(0, 2));
    return f.close(0, random.normal());
  };
  for (int trial = 0; trial < 200; ++trial) {
    const Piecewise f = some_function();
    const Piecewise h = scaled(some_function(), random.uniform() < 0.5 ? -1 : 2);
    const double r = 3 * random.normal();
    double least = kInfinity;
    for (int k = 0; k < f.kinks; ++k) least = std::min(least, f(f.at[k]) + h(r - f.at[k]));
    for (int k = 0; k < h.kinks; ++k) least = std::min(least, f(r - h.at[k]) + h(h.at[k]));
    const double t = share_of_point(f, h, r);
    EXPECT_NEAR(convolution(f, h).value()(r), least, 1e-12);
    EXPECT_NEAR(f(r - t) + h(t), least, 1e-12);
    EXPECT_NEAR(conjugate(conjugate(f))(r), f(r), 1e-12);
  }
}

}  // namespace
}  // namespace insphere::test
