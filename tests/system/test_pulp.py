"""The link to PuLP: PuLP's own tests of a solver, and what those leave out. They suit PuLP 3.3 and 4."""

import numpy as np
import pulp
import pytest

import insphere.pulp

IS_VERSION_4 = hasattr(pulp, "LpSolveStatus")
if IS_VERSION_4:
    from pulp.tests import solver_common as suite
else:
    from pulp.tests import test_pulp as suite


class TestPuLPsOwn(suite.BaseSolverTest.PuLPTest):
    solveInst = insphere.pulp.INSPHERE
    if IS_VERSION_4:  # Names may repeat, as for its other solvers in memory. The rest are off unless asked for.
        pulp_test_overrides = {
            "test_repeated_name": suite.PulpTestConfig(expect_pulp_error=False),
            "test_dual_variables_reduced_costs": suite.PulpTestConfig(skip=False),
            "test_logPath": suite.PulpTestConfig(skip=False, check_log_path=True),
            "test_sequential_solve": suite.PulpTestConfig(skip=False),
        }

    def setUp(self):
        """A test that needs integer variables is skipped when they are refused."""
        super().setUp()
        solve = self.solver.actualSolve

        def solve_or_skip(problem, **settings):
            try:
                return solve(problem, **settings)
            except pulp.PulpSolverError as error:
                if "no integer variables" in str(error):
                    self.skipTest(str(error))
                raise

        self.solver.actualSolve = solve_or_skip


def status_of(solved):
    return int(solved.status if IS_VERSION_4 else solved)


def fertilizer(category="Continuous"):
    problem = pulp.LpProblem("fertilizer", pulp.LpMaximize)
    x, y, z = (problem.add_variable(name, 0, cat=category) for name in "xyz")
    problem += 15 * x + 10 * y + 2 * z + 7
    for row in (2 * x + y + z <= 1500, -x - y >= -1200, x <= 500, x + z >= 100):
        problem += row
    return problem


def test_values_duals_reduced_costs_and_slacks_of_a_maximum_are_those_of_cbc(capsys):
    problem = fertilizer()
    assert status_of(problem.solve(pulp.getSolver("INSPHERE", msg=False))) == 1
    assert pulp.value(problem.objective) == pytest.approx(13507) == problem.solverModel.objective
    assert np.allclose([[x.varValue, x.dj] for x in problem.variables()], [[300, 0], [900, 0], [0, -3]])
    assert np.allclose([[row.pi, row.slack] for row in problem.constraints()], [[5, 0], [-5, 0], [0, 200], [0, -200]])
    assert capsys.readouterr().out == ""


def test_integers_are_refused_unless_the_relaxation_is_asked_for():
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        fertilizer("Integer").solve(insphere.pulp.INSPHERE())
    assert status_of(fertilizer("Integer").solve(insphere.pulp.INSPHERE(mip=False))) == 1


def test_limit_is_not_taken_for_an_optimum_and_is_logged(capsys):
    problem = fertilizer()
    solver = insphere.pulp.INSPHERE(max_iter=1, timeLimit=60, gapRel=0.1, logPath="log")
    assert status_of(problem.solve(solver.copy())) == (pulp.LpSolveStatus.IterationLimit if IS_VERSION_4 else 0)
    assert [row.pi for row in problem.constraints()] == [None] * 4
    with open("log") as log:
        assert "status      iteration_limit" in (printed := capsys.readouterr().out) and printed == log.read()
    with pytest.raises(pulp.PulpSolverError, match="speed"):
        problem.solve(insphere.pulp.INSPHERE(speed=11))


def test_crossed_bounds_are_infeasible():
    problem = fertilizer()
    problem.variables()[0].lowBound, problem.variables()[0].upBound = 2, 1
    assert status_of(problem.solve(insphere.pulp.INSPHERE())) == -1
