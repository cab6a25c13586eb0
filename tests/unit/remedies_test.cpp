// The driver's policy, and each of its remedies when it is forced.
#include "methods/rounded/driver.hpp"
#include "model/stopwatch.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using ipm::Mode;
using ipm::Stop;
using rounded::Check;
using rounded::Remedy;

struct Driven {
  explicit Driven(const Dense& problem, const ipm::Settings& settings = {})
      : share(share_of(problem)),
        lp(share.view(), share.a, world()),
        monitor(lp, options, {}, now()),
        driver(lp, options, monitor, settings),
        check(driver.run_round()) {}

  void expect_optimum(double objective) {
    const Answer answer = driver.next(true).value();
    EXPECT_TRUE(answer.verdict.holds());
    EXPECT_NEAR(lp.to_user(answer.verdict.objective), objective, 1e-7 * std::abs(objective));
  }

  Options options;
  io::StoredProblem share;
  Lp lp;
  Monitor monitor;
  rounded::Driver driver;
  Check check;
};

ipm::Settings without_steps() {
  ipm::Settings settings;
  settings.most_iterations = 0;
  return settings;
}

TEST(Diagnose, GoesFromTheCheapestRemedyToTheSurest) {
  Check check{Stop::stalled, Mode::near_set};
  check.can_polish = check.can_tighten = check.is_screened = true;
  EXPECT_EQ(diagnose(check), Remedy::polish);
  check.can_polish = false;
  EXPECT_EQ(diagnose(check), Remedy::tighten);
  check.can_tighten = false;
  EXPECT_EQ(diagnose(check), Remedy::watch_all);
  check.is_screened = false;
  EXPECT_EQ(diagnose(check), Remedy::all_rows);
  check.mode = Mode::all_facets;
  EXPECT_EQ(diagnose(check), Remedy::self_dual);
  check.mode = Mode::homogeneous;
  EXPECT_EQ(diagnose(check), Remedy::pivot_long);
  check.has_pivoted_long = true;
  EXPECT_EQ(diagnose(check), Remedy::give_up);
  check.is_proved = true;
  EXPECT_EQ(diagnose(check), Remedy::accept);
}

TEST(Diagnose, PivotsEarlyOnASmallProblemOrFromAPointThatIsNearlyRight) {
  for (const auto reason : {&Check::is_small, &Check::is_close, &Check::only_refines}) {
    Check check{Stop::stalled, Mode::all_facets};
    check.*reason = true;
    EXPECT_EQ(diagnose(check), Remedy::pivot);
    check.has_pivoted = true;
    EXPECT_EQ(diagnose(check), check.only_refines ? Remedy::give_up : Remedy::self_dual);
  }
}

TEST(Diagnose, AddsRowsOnlyAroundAPointThatCanGuideAndObeysALimit) {
  Check check{Stop::stalled, Mode::all_facets};
  check.lacks_rows = true;
  EXPECT_EQ(diagnose(check), Remedy::self_dual);
  check.is_close = true;
  EXPECT_EQ(diagnose(check), Remedy::add_rows);
  check.stop = Stop::limit;
  EXPECT_EQ(diagnose(check), Remedy::give_up);
}

TEST(Diagnose, TriesAnotherKindOfListOrARayBeforeAllFacets) {
  Check check{Stop::stalled, Mode::near_set};
  check.may_have_ray = true;
  EXPECT_EQ(diagnose(check), Remedy::find_ray);
  check.may_crowd = check.is_small = true;
  EXPECT_EQ(diagnose(check), Remedy::aggregate);
  EXPECT_EQ(diagnose(Check{Stop::crowded, Mode::near_set}), Remedy::aggregate);
}

TEST(Remedy, EachWayOfSteppingAgainProvesTheOptimumAndIsCounted) {
  const Dense problem = around_origin(400, 5, 3);
  const double best = solve_with_glpk(problem).second;
  for (const auto& [remedy, mode] : {std::pair(Remedy::tighten, Mode::near_set),
                                     {Remedy::watch_all, Mode::near_set},
                                     {Remedy::all_rows, Mode::all_facets},
                                     {Remedy::self_dual, Mode::homogeneous}}) {
    SCOPED_TRACE(name_of(remedy));
    Driven driven(problem);
    const Index before = driven.monitor.iterations();
    const Check check = driven.driver.apply(remedy);
    EXPECT_EQ(std::pair(check.stop, check.mode), std::pair(Stop::converged, mode));
    EXPECT_GT(driven.monitor.iterations(), before);
    EXPECT_TRUE(remedy == Remedy::tighten || !check.is_screened);
    EXPECT_EQ(driven.lp.meter().remedies[name_of(remedy)], 1);
    driven.expect_optimum(best);
  }
}

TEST(Remedy, AddingRowsTakesASampleToTheOptimum) {
  const Dense problem = around_origin(12'000, 2, 4);
  Driven driven(problem);
  EXPECT_EQ(diagnose(driven.check), Remedy::add_rows);
  EXPECT_TRUE(driven.driver.apply(Remedy::add_rows).is_proved);
  driven.expect_optimum(solve_and_check(problem).objective);
}

TEST(Remedy, TighteningStepsOnFromARoughStopToo) {
  Driven driven(around_origin(12'000, 2, 4));
  const Index before = driven.monitor.iterations();
  driven.driver.apply(Remedy::tighten);
  EXPECT_GT(driven.monitor.iterations(), before);
}

TEST(Remedy, PolishingBalancesTheMultipliersOfTheStart) {
  const Dense problem = around_origin(40, 5, 6);
  Driven driven(problem, without_steps());
  const double before = driven.driver.best().verdict.dual_violation;
  driven.driver.apply(Remedy::polish);
  EXPECT_GT(before, 1e-4);
  EXPECT_LT(driven.driver.best().verdict.dual_violation, 1e-12);
}

TEST(Remedy, APointCompletesARay) {
  Dense problem({-1, -1});
  problem.add_row({1, 0}, 1);
  problem.add_row({0, 1}, 2);
  Driven driven(problem);
  ASSERT_EQ(diagnose(driven.check), Remedy::find_point);
  EXPECT_TRUE(driven.driver.apply(Remedy::find_point).is_proved);
  EXPECT_EQ(driven.driver.next(true).value().verdict.claim, Status::unbounded);
}

TEST(Remedy, PivotsAloneDecideSmallProblemsOfEveryOutcome) {
  for (std::uint64_t seed = 0; seed < seeds(600); ++seed) {
    SCOPED_TRACE(seed);
    const Dense problem = small_problem(seed);
    const auto [status, objective] = solve_with_glpk(problem);
    const Units units(problem, seed);
    const Options options;
    const io::StoredProblem share = share_of(units(problem));
    Lp lp(share.view(), share.a, world());
    Monitor monitor(lp, options, {}, now());
    const Verdict verdict = rounded::Driver(lp, options, monitor, without_steps()).next(true).value().verdict;
    ASSERT_TRUE(verdict.holds());
    EXPECT_EQ(verdict.claim, status);
    if (status == Status::optimal) {
      EXPECT_NEAR(lp.to_user(verdict.objective) / units.objective(), objective, 1e-7 * (1 + std::abs(objective)));
    }
  }
}

TEST(Remedy, LongPivotingGoesOnWhereShortPivotingHasPaused) {
  ipm::Settings settings = without_steps();
  settings.short_pivoting = settings.pivoting_slice = 1000;
  const Dense problem = around_origin(200, 10, 5);
  Driven driven(problem, settings);
  EXPECT_FALSE(driven.driver.apply(Remedy::pivot).is_proved);
  EXPECT_TRUE(driven.driver.apply(Remedy::pivot_long).is_proved);
  driven.expect_optimum(solve_with_glpk(problem).second);
}

TEST(Pricing, TakesTheMostViolatedUnlistedRowsAndAtLeastOneOfManyThatTie) {
  Dense problem({1});
  for (Index i = 0; i < 400; ++i) problem.add_row({1}, static_cast<double>(std::min<Index>(i, 300) - 100));
  const io::StoredProblem share = share_of(problem);
  Lp lp(share.view(), share.a, world());
  Pricing pricing(lp);
  const Indices listed = lp.first_row() + lp.local_rows() == 400 ? Indices{lp.local_rows() - 1} : Indices();
  const kernels::Vector& product = lp.multiply({0});
  pricing.at_point(product, lp.scaled_norms(), {}, listed);
  EXPECT_EQ(pricing.count_below(0), 298);
  EXPECT_EQ(world().sum(length(pricing.entering(1000, 0))), 298);
  Pricing of_violated(lp);
  of_violated.of_contradicted(product, {}, listed);
  for (const Index count : {1000, 150, 20}) EXPECT_EQ(of_violated.entering(count, 0), pricing.entering(count, 0));
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Indices rows = pricing.entering(1, 0, seed);
    EXPECT_GE(world().sum(length(rows)), 1);
    EXPECT_GE(world().max(rows.empty() ? 0.0 : static_cast<double>(lp.first_row() + rows.back())), 300);
  }
}

}  // namespace
}  // namespace insphere::test
