// One step of the interior-point method, and the test that ends its steps.
#include "ipm/interior_point.hpp"
#include "ipm/on_root.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using ipm::Mode;
using ipm::Stop;
using Event = ipm::StepReport::Event;
using Which = ipm::Stepper::Which;

// All rows of a problem without equalities, as a subproblem.
struct Posed {
  Posed(const Dense& dense, Mode mode)
      : share(share_of(dense)),
        lp(share.view(), share.a, world()),
        equalities(lp),
        problem{settings, Polytope(lp, facets_of(lp, sequence(lp.local_rows()), false)), equalities, lp.c(), 0, 1e-8,
                mode} {}

  ipm::Settings settings;
  io::StoredProblem share;
  Lp lp;
  Equalities equalities;
  ipm::Subproblem problem;
};

// c - G'y
Values dual_residual(Lp& lp, const ipm::Outcome& outcome) {
  return plus(lp.c(), -1, Polytope(lp, outcome.near).combine(outcome.multipliers));
}

TEST(Step, KeepsTheMultipliersPositiveAndShrinksTheDualResidualAlongItself) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Posed posed(around_origin(40, 5, seed), Mode::all_facets);
    ipm::InteriorPoint method(posed.problem, {});
    const ipm::StepReport start = method.report();
    const Values before = dual_residual(posed.lp, method.outcome(Which::present));
    const ipm::StepReport report = method.step(1);
    const ipm::Outcome outcome = method.outcome(Which::present);
    ASSERT_EQ(report.event, Event::moved);
    for (const double multiplier : outcome.multipliers) EXPECT_GT(multiplier, 0);
    EXPECT_LT(report.complementarity, start.complementarity);
    EXPECT_NEAR(report.objective, dot(posed.lp.c(), method.x()), 1e-12);

    const Values after = dual_residual(posed.lp, outcome);
    const double left = dot(after, before) / dot(before, before);
    EXPECT_LT(distance(after, times(left, before)), 1e-6 * norm(before));
    EXPECT_LE(left, report.residual_left + 1e-6);
    EXPECT_LT(report.residual_left, 1);
  }
}

TEST(Step, ReachesTheOptimumInEveryModeAndOnRankZeroAlone) {
  const Dense dense = around_origin(300, 4, 1);
  const double best = solve_with_glpk(dense).second;
  for (const Mode mode : {Mode::near_set, Mode::all_facets, Mode::homogeneous}) {
    Posed posed(dense, mode);
    posed.problem.may_screen = false;
    ipm::InteriorPoint spread(posed.problem, {});
    const std::unique_ptr<ipm::Stepper> gathered = ipm::step_on_root(posed.problem, {});
    for (ipm::Stepper* method : {static_cast<ipm::Stepper*>(&spread), gathered.get()}) {
      for (int steps = 0; steps < 30 && method->report().error > 1; ++steps) method->step(1);
      EXPECT_NEAR(method->report().objective, best, 1e-7 * std::abs(best));
      EXPECT_EQ(method->report().near_facets < posed.problem.polytope.total(), mode == Mode::near_set);
      EXPECT_LT(norm(dual_residual(posed.lp, method->outcome(Which::present))), 1e-7);
    }
  }
}

TEST(Step, GoesOnFromAShorterListInFewerStepsThanFromItsPointAlone) {
  const auto finish = [](ipm::Stepper& method) {
    Index steps = 0;
    for (; steps < 60 && method.report().error > 1; ++steps) method.step(1);
    return steps;
  };
  Index warm = 0;
  Index cold = 0;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Posed posed(around_origin(2000, 10, seed), Mode::near_set);
    posed.problem.may_screen = false;
    const std::vector<Facet> all = posed.problem.polytope.facets();
    std::vector<Facet> most;
    std::copy_if(all.begin(), all.end(), std::back_inserter(most),
                 [](const Facet& facet) { return facet.id % 10 > 1; });
    posed.problem.polytope = Polytope(posed.lp, most);
    ipm::InteriorPoint first(posed.problem, {});
    finish(first);
    const ipm::Start start = first.outcome(Which::present).as_start();
    posed.problem.polytope = Polytope(posed.lp, all);
    const std::unique_ptr<ipm::Stepper> going_on = ipm::step_on_root(posed.problem, start);
    ipm::InteriorPoint afresh(posed.problem, {start.x});
    warm += finish(*going_on);
    cold += finish(afresh);
    EXPECT_NEAR(going_on->report().objective, afresh.report().objective, 1e-7 * std::abs(afresh.report().objective));
  }
  EXPECT_LT(warm, cold);
}

// With no feasible point tau falls at every step, and each rescaling magnifies whatever rounding is left in it.
TEST(Step, InTheSelfDualFormStaysInsideHoweverFarTauFalls) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Dense dense = around_origin(20, 3, seed);
    dense.add_row({1, 1, 1}, 1e6);
    Posed posed(dense, Mode::homogeneous);
    ipm::InteriorPoint method(posed.problem, {});
    for (int steps = 0; steps < 40 && method.step(1).event == Event::moved; ++steps) {
      ASSERT_GT(method.report().complementarity, 0);
      for (const double multiplier : method.outcome(Which::present).multipliers) EXPECT_GT(multiplier, 0);
    }
  }
}

TEST(Step, FromASnapshotIsTheSameStep) {
  Posed posed(around_origin(300, 4, 2), Mode::near_set);
  ipm::InteriorPoint method(posed.problem, {});
  ipm::History history;
  for (int steps = 0; steps < 3; ++steps) history.note_step(method.step(1), posed.settings);
  State state;
  method.snapshot().save(state);
  ipm::InteriorPoint resumed(posed.problem, ipm::Snapshot::load(state, 4), history);
  EXPECT_EQ(resumed.step(1).near_facets, method.step(1).near_facets);
  EXPECT_LT(distance(resumed.x(), method.x()), 1e-10);
}

TEST(Step, AlongARayIsReportedAndNotTaken) {
  Dense dense({-1, -1});
  dense.add_row({1, 0}, 1);
  dense.add_row({0, 1}, 2);
  Posed posed(dense, Mode::all_facets);
  ipm::InteriorPoint method(posed.problem, {});
  Values last;
  for (int steps = 0; steps < 10 && method.report().event == Event::moved; ++steps) last = method.x(), method.step(1);
  ASSERT_EQ(method.report().event, Event::ray);
  EXPECT_EQ(method.x(), last);
  for (const double entry : method.outcome(Which::present).ray) EXPECT_GT(entry, 0);
}

class Termination : public ::testing::Test {
 protected:
  Termination() {
    report_.error = 100;
    report_.objective = report_.gap_size = report_.complementarity = report_.first_complementarity = 1;
  }

  Stop after_steps(Index steps, double residual_left, double error_left = 1) {
    for (Index k = 0; k < steps; ++k) {
      report_.residual_left = residual_left;
      report_.error *= error_left;
      history_.note_step(report_, settings_);
    }
    return ipm::judge(report_, history_, goal_, settings_);
  }

  ipm::Settings settings_;
  ipm::Goal goal_{1e-8, 1, 0, 0.5};
  ipm::StepReport report_;
  ipm::History history_;
};

TEST_F(Termination, ConvergesAtHalfTheAim) {
  EXPECT_EQ(after_steps(1, 0.1, 0.006), Stop::go_on);
  EXPECT_EQ(after_steps(1, 0.1, 0.5), Stop::converged);
  goal_.aim = 0.02;
  EXPECT_EQ(after_steps(0, 1), Stop::go_on);
}

TEST_F(Termination, ARoughGoalNeedsSmallResidualsAndASmallGapToo) {
  goal_.roughness = 1e-3;
  report_.complementarity = 1e-4;
  EXPECT_EQ(after_steps(2, 0.1), Stop::go_on);
  EXPECT_EQ(after_steps(2, 0.1), Stop::converged);
  report_.objective = 1e-4;
  EXPECT_EQ(after_steps(0, 1), Stop::go_on);
}

TEST_F(Termination, PassesOnWhatTheStepFound) {
  report_.looks_infeasible = true;
  EXPECT_EQ(after_steps(0, 1), Stop::infeasible);
  report_.event = Event::ray;
  EXPECT_EQ(after_steps(0, 1), Stop::ray);
  report_.event = Event::breakdown;
  EXPECT_EQ(after_steps(0, 1), Stop::stalled);
}

TEST_F(Termination, ShortStepsAreAJamOnlyAfterAWholeWindow) {
  EXPECT_EQ(after_steps(settings_.jam_window - 1, 0.99), Stop::go_on);
  EXPECT_EQ(after_steps(1, 0.99), Stop::stalled);
  EXPECT_EQ(after_steps(1, 0.5), Stop::go_on);
}

TEST_F(Termination, LosesPatienceOnlyOnceTheComplementarityIsNegligible) {
  EXPECT_EQ(after_steps(settings_.patience + 1, 0.1), Stop::go_on);
  report_.complementarity = 1e-12;
  EXPECT_EQ(after_steps(0, 1), Stop::stalled);
  EXPECT_EQ(after_steps(1, 0.1, 0.5), Stop::go_on);
}

TEST_F(Termination, EndsARoundThatIsTooLongOrHasOverflowed) {
  EXPECT_EQ(after_steps(settings_.most_iterations - 1, 0.5), Stop::go_on);
  EXPECT_EQ(after_steps(1, 0.5), Stop::stalled);
  history_ = {};
  EXPECT_EQ(after_steps(1, 0.5, kInfinity), Stop::stalled);
}

}  // namespace
}  // namespace insphere::test
