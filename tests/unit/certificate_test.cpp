// What a certificate accepts, in any units.
#include "certificate/accuracy.hpp"
#include "solver/solver.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

// `claim` has the multipliers of all rows.
bool verifies(const Dense& problem, Result claim) {
  const io::StoredProblem share = share_of(problem);
  claim.y = slice(claim.y, share.first_row, share.a.rows);
  return verify({share.view(), share.a, {}}, claim, 1e-8, world()).holds();
}

Result solved(const Dense& problem) {
  const io::StoredProblem share = share_of(problem);
  Result result = solve({share.view(), share.a, {}}, {}, world());
  result.y = world().gather_everywhere(result.y);
  return result;
}

Result claim_of(Status status, double objective, Values x, Values y, Values z, Values ray = {}) {
  Result claim;
  claim.status = status;
  claim.objective = objective;
  claim.x = std::move(x);
  claim.y = std::move(y);
  claim.z = std::move(z);
  claim.ray = std::move(ray);
  return claim;
}

void expect_rejected_in_any_units(const Dense& problem, const Result& claim) {
  EXPECT_FALSE(verifies(problem, claim));
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Units units(problem, seed);
    EXPECT_FALSE(verifies(units(problem), units(claim)));
  }
}

TEST(Verify, RejectsEachKindOfFalseClaim) {
  const io::StoredProblem problem = share_of(fertilizer());
  const Task task{problem.view(), problem.a, {}};
  const Result good = solve(task, {}, world());
  EXPECT_TRUE(verify(task, good, 1e-8, world()).holds());
  const auto first_fault = [&](const std::function<void(Result&)>& spoil) {
    Result claim = good;
    spoil(claim);
    const Verdict verdict = verify(task, claim, 1e-8, world());
    return verdict.holds() ? "none" : verdict.faults.front();
  };
  EXPECT_EQ(first_fault([](Result& r) { r.x[1] += 1e-3; }), "a row is violated");
  EXPECT_EQ(first_fault([](Result& r) { r.x[0] = -1; }), "a bound is violated");
  EXPECT_EQ(first_fault([](Result& r) { r.x[0] = kUnknown; }), "a row is violated");
  EXPECT_EQ(first_fault([](Result& r) { r.x[0] -= 1e-3; }), "the gap is open");
  EXPECT_EQ(first_fault([](Result& r) { r.z[0] -= 1e-5; }), "c = A'y + z fails");
  EXPECT_EQ(first_fault([](Result& r) { r.y = times(-1, r.y), r.z = {30, 20}; }), "the gap is open");
  EXPECT_EQ(first_fault([](Result& r) { r.objective += 1; }), "the objective is misreported");
  EXPECT_EQ(first_fault([](Result& r) { r.status = Status::infeasible; }), "the Farkas value is not positive");
  EXPECT_EQ(first_fault([](Result& r) { r.status = Status::unbounded, r.ray = {1, 0}; }), "the ray leaves a row");
  EXPECT_EQ(first_fault([](Result& r) { r.status = Status::stalled; }), "status stalled proves nothing");
}

TEST(Units, ChangeNeitherTheStatusNorTheObjectiveNorTheVerdict) {
  for (std::uint64_t seed = 0; seed < seeds(600); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = seed % 3 == 0 ? planted(30, 8, seed, 0).first : small_problem(seed);
    const Units units(problem, seed);
    const Result plain = solved(problem);
    const Result other = solved(units(problem));
    EXPECT_TRUE(is_proven(plain.status));
    EXPECT_EQ(other.status, plain.status);
    EXPECT_TRUE(verifies(units(problem), units(plain)));
    if (plain.status != Status::optimal) continue;
    EXPECT_NEAR(other.objective / units.objective(), plain.objective, 3e-8 * std::abs(plain.objective) + 1e-11);
  }
}

TEST(Units, HideNoSpoiledCertificate) {
  for (std::uint64_t seed = 0; seed < seeds(60); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = around_origin(40, 5, seed);
    const Result good = solved(problem);
    const auto heaviest = std::max_element(good.y.begin(), good.y.end()) - good.y.begin();
    for (const auto& spoil : std::initializer_list<std::function<void(Result&)>>{
             [](Result& r) { r.x = times(1 + 1e-6, r.x), r.objective *= 1 + 1e-6; },
             [](Result& r) { r.x = times(1 - 1e-6, r.x), r.objective *= 1 - 1e-6; },
             [](Result& r) { r.objective *= 1 + 1e-6; }, [&](Result& r) { r.y[heaviest] *= 1 + 1e-5; },
             [](Result& r) { r.z[0] += 1e-5; }}) {
      Result claim = good;
      spoil(claim);
      expect_rejected_in_any_units(problem, claim);
    }
  }
}

TEST(Verify, OneLargeNumberHidesNoOthersError) {
  Dense costs({-1, 1e9});
  costs.col_lower = {0, 0};
  costs.add_row({1, -1}, -kInfinity, 5);
  expect_rejected_in_any_units(costs, claim_of(Status::optimal, 0, {0, 0}, {0}, {0, 1e9}));

  Dense entries({0, 1});
  entries.col_upper[0] = entries.col_lower[1] = 0;
  entries.add_row({1e9, 1}, 5);
  expect_rejected_in_any_units(entries, claim_of(Status::optimal, 0, {0, 0}, {0}, {0, 1}));
}

TEST(Verify, MovingFarAlongALineHidesNoError) {
  Dense problem({1, -1});
  problem.add_row({1, -1}, 0);
  problem.add_row({1, -1}, 5);
  expect_rejected_in_any_units(problem, claim_of(Status::optimal, 0, {1e9, 1e9}, {1, 0}, {0, 0}));

  Dense fit({0, 0});
  fit.add_row({1, -1}, 1, 1, 1, 1);
  fit.add_row({1, -1}, 2, 2, 1, 1);
  expect_rejected_in_any_units(fit, claim_of(Status::optimal, 3, {1e30, 1e30}, {0, 0}, {0, 0}));

  Dense twice({1, 0});
  twice.col_lower[0] = 1;
  twice.add_row({0, 1}, 1, 1);
  twice.add_row({0, 1}, 1, 1);
  expect_rejected_in_any_units(twice, claim_of(Status::optimal, 2, {2, 1}, {1e15, -1e15}, {1, 0}));
}

TEST(Verify, FarIsNeitherInfeasibleNorUnbounded) {
  Dense far({1});
  far.add_row({1e-9}, 1);
  expect_rejected_in_any_units(far, claim_of(Status::infeasible, kUnknown, {0}, {1}, {0}));

  Dense wide({-1, 0});
  wide.col_lower = {0, 0};
  wide.add_row({1e-11, 1}, -kInfinity, 1);
  expect_rejected_in_any_units(wide, claim_of(Status::unbounded, kUnknown, {0, 0}, {0}, {0, 0}, {1, 0}));
}

TEST(Verify, NoProofRestsOnANumberLostInRounding) {
  Dense feasible({0, 0});
  feasible.add_row({1, -1}, 0);
  feasible.add_row({-1, 1}, 0);
  feasible.add_row({1, 1}, 1);
  expect_rejected_in_any_units(feasible, claim_of(Status::infeasible, kUnknown, {0, 0}, {1, 1, 1e-17}, {0, 0}));

  Dense bounded({0, 0, -1});
  bounded.add_row({1, -1, 1}, 0, 0);
  bounded.add_row({1, -1, 0}, 0, 0);
  expect_rejected_in_any_units(bounded,
                               claim_of(Status::unbounded, kUnknown, {0, 0, 0}, {0, 0}, {0, 0, 0}, {1, 1, 1e-17}));
}

TEST(Verify, AllowsNegligibleNoiseWhereTheAnswerIsZero) {
  Dense problem({1, 1, 0});
  problem.col_lower = {0, 0, 0};
  problem.add_row({1, 1, 1}, 2);
  problem.add_row({0, 1, -1}, 0, 0);
  problem.add_row({0, 0, 1}, -kInfinity, 0);
  for (const double noise : {1e-12, 1e-4}) {
    const Result claim = claim_of(Status::optimal, 2, {2 + noise, -noise, 2 * noise}, {1, 0, -1}, {0, 0, 0});
    const Units units(problem, 1);
    EXPECT_EQ(verifies(problem, claim), noise < 1e-8);
    EXPECT_EQ(verifies(units(problem), units(claim)), noise < 1e-8);
  }
}

TEST(Zero, IsProvableAsAnOptimumAsAnObjectiveAndAsTheOnlyPoint) {
  Random random(1);
  Dense exact_fit({0, 0, 1});
  Dense only_point({1, -2, 3});
  for (Index i = 0; i < 200; ++i) {
    const Values row = random.normals(2);
    exact_fit.add_row({row[0], row[1], 1}, dot(row, {0.3, 7}));
    exact_fit.add_row({row[0], row[1], -1}, -kInfinity, dot(row, {0.3, 7}));
    only_point.add_row(random.normals(3), 0);
  }
  Dense no_objective = around_origin(50, 3, 1);
  no_objective.c = {0, 0, 0};
  for (const Dense& problem : {exact_fit, only_point, no_objective}) {
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      const Units units(problem, seed);
      const Result result = solved(units(problem));
      EXPECT_EQ(result.status, Status::optimal);
      EXPECT_NEAR(result.objective / units.objective(), 0, 1e-11);
    }
  }
}

// Both points miss x1 >= x2 by the same small share of its terms, so both hold.
TEST(Accuracy, SetsAViolationAgainstTheRowEvenWhereThePointIsAlmostZero) {
  Dense problem({0, 0, 1});
  problem.add_row({1, -1, 0}, 0);
  problem.add_row({0, 0, 1}, 1000);
  const io::StoredProblem share = share_of(problem);
  Lp lp(share.view(), share.a, world());
  const auto is_accurate_at = [&](double x1) {
    const kernels::Vector y(slice(Values{0, 1}, share.first_row, share.a.rows));
    Answer answer{{x1, x1 * (1 + 1e-9), 1000}, y, Values(3), {}, {}};
    answer.verdict = check(lp, answer, Status::optimal, 1e-8);
    EXPECT_TRUE(answer.verdict.holds());
    return is_accurate(lp, answer, 1e-8);
  };
  EXPECT_TRUE(is_accurate_at(1e-20));
  EXPECT_FALSE(is_accurate_at(1000));
}

}  // namespace
}  // namespace insphere::test
