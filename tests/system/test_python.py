"""The installed Python package."""

import io
import os
import re
import shutil
import signal
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from product import FERTILIZER, execute, planted, run

import insphere

A, SUPPLY, PROFIT = np.array([[2, 1], [1, 1], [1, 0]]), np.array([1500, 1200, 500]), np.array([15, 10])


def random_arguments(seed):
    """Real-valued data, so that an optimum is almost surely a simple vertex with unique marginals."""
    random = np.random.default_rng(seed)
    n = random.integers(2, 8)
    rows, equalities = random.integers(1, 12), random.integers(0, n)
    kinds = [(0, None), (None, None), (-1, 2), (None, 1)]
    return {
        "c": random.standard_normal(n),
        "A_ub": random.standard_normal((rows, n)),
        "b_ub": random.standard_normal(rows) + 1,
        "A_eq": random.standard_normal((equalities, n)),
        "b_eq": random.standard_normal(equalities),
        "bounds": [kinds[k] for k in random.integers(0, 4, n)],
    }


def test_linprog_agrees_with_scipy_on_all_three_outcomes_and_on_marginals():
    statuses = []
    for seed in range(300):
        arguments = random_arguments(seed)
        theirs = scipy.optimize.linprog(**arguments, options={"presolve": False})
        ours = insphere.linprog(**arguments, options={"tol": 1e-10})
        statuses.append(theirs.status)
        assert (ours.status, ours.success) == (theirs.status, theirs.success), seed
        if not theirs.success:
            assert ours.x is None and ours.fun is None
            continue
        assert ours.fun == pytest.approx(theirs.fun, rel=1e-8, abs=1e-8), seed
        for field in ("x", "slack", "con"):
            assert ours[field] == pytest.approx(theirs[field], rel=1e-5, abs=1e-5), (seed, field)
        for part in ("ineqlin", "eqlin", "lower", "upper"):
            assert ours[part].marginals == pytest.approx(theirs[part].marginals, rel=1e-5, abs=1e-5), (seed, part)
    assert min(statuses.count(status) for status in (0, 2, 3)) >= 20


def test_linprog_takes_scipys_defaults_and_forms():
    assert insphere.linprog(-PROFIT, scipy.sparse.csr_array(A), SUPPLY).x == pytest.approx([300, 900], abs=1e-3)
    assert insphere.linprog([1, 2]).fun == pytest.approx(0, abs=1e-7)
    assert insphere.linprog([1, -1], bounds=scipy.optimize.Bounds(-1, [3, 4])).fun == pytest.approx(-5)
    assert insphere.linprog([1], bounds=(2, 1)).status == 2
    assert insphere.linprog(-PROFIT, A, SUPPLY, options={"maxiter": 1}).status == 1
    with pytest.warns(scipy.optimize.OptimizeWarning, match="speed"):
        insphere.linprog([1], options={"speed": 11})


@pytest.mark.parametrize(
    "bad",
    [
        {"c": [1, np.nan]},
        {"A_ub": [[1, 2, 3]]},
        {"A_ub": A + np.inf},
        {"b_ub": [1]},
        {"bounds": [(0, 1)] * 3},
        {"integrality": [1, 0]},
        {"method": "guess"},
        {"x0": [1]},
    ],
)
def test_linprog_names_a_bad_argument(bad):
    with pytest.raises(ValueError, match=rf"\b{next(iter(bad))}\b"):
        insphere.linprog(**{"c": PROFIT, "A_ub": A + 1, "b_ub": SUPPLY} | bad)


@pytest.mark.parametrize(
    "bad",
    [
        {"A": A * np.nan},
        {"A": [["a", "b"]]},
        {"c": [1j, 1]},
        {"row_upper": [1, 2]},
        {"row_upper": [1, 2, np.nan]},
        {"upper_penalty": -1},
        {"sense": "up"},
        {"tol": 0},
        {"comm": 5},
    ],
)
def test_solve_names_a_bad_argument(bad):
    with pytest.raises(ValueError, match=rf"\b{next(iter(bad))}\b"):
        insphere.solve(**{"A": A, "c": PROFIT, "row_upper": SUPPLY} | bad)


def test_soft_rows_fit_a_median():
    y = np.random.default_rng(0).standard_normal(1001)
    fit = insphere.solve(np.ones((1001, 1)), [0], y, y, lower_penalty=1, upper_penalty=1)
    assert fit.x[0] == pytest.approx(np.median(y), abs=1e-4)


def test_matrix_is_not_copied():
    problem, optimum = planted(20_000, 50)
    problem["A"].flags.writeable = False
    tracemalloc.start()
    result = insphere.solve(problem["A"], problem["c"], problem["b"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem["A"].nbytes / 10
    assert result.x == pytest.approx(optimum, abs=1e-5)


def test_callback_can_stop_the_solve_or_raise():
    stopped = insphere.solve(A, -PROFIT, None, SUPPLY, 0, callback=lambda progress: progress.iteration < 2)
    assert (stopped.status, stopped.iterations) == ("interrupted", 2)
    with pytest.raises(ZeroDivisionError):
        insphere.solve(A, -PROFIT, None, SUPPLY, 0, callback=lambda _: 1 / 0)


def test_another_thread_runs_during_a_solve_and_its_ctrl_c_stops_it():
    problem, _ = planted(6000, 200)
    started, iterations = threading.Event(), []
    sys.setswitchinterval(1000)  # The other thread now runs only if the solver lets go of the interpreter.
    threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            insphere.solve(
                problem["A"], problem["c"], problem["b"], callback=lambda _: iterations.append(started.set())
            )
    finally:
        sys.setswitchinterval(0.005)
    assert len(iterations) < insphere.solve(problem["A"], problem["c"], problem["b"]).iterations


def test_files_are_those_of_the_command_line():
    insphere.write_problem("p.h5", A, PROFIT, row_upper=SUPPLY, col_lower=0, sense="max", offset=5)
    run("solve", "p.h5", "-o", "theirs.h5")
    assert insphere.read_solution("theirs.h5")["objective"] == pytest.approx(13505)
    insphere.write_solution("ours.h5", insphere.solve(**insphere.read_problem("p.h5")))
    run("verify", "p.h5", "ours.h5")


def median_fit_with_slacks():
    """In standard form: 300 x 603, of which 300 x 3 is left."""
    random = np.random.default_rng(0)
    rows = scipy.sparse.hstack([random.standard_normal((300, 3)), scipy.sparse.eye(300), -scipy.sparse.eye(300)])
    return np.r_[np.zeros(3), np.ones(600)], rows, random.standard_normal(300), [(None, None)] * 3 + [(0, None)] * 600


def test_disp_prints_the_rewrites_the_shape_and_the_route_once_and_the_result_carries_them(capsys):
    c, rows, y, bounds = median_fit_with_slacks()
    quiet = insphere.linprog(c, A_eq=rows, b_eq=y, bounds=bounds)
    assert capsys.readouterr().out == ""
    assert (quiet.solved_shape, quiet.route) == ((300, 3), "dense") and "600 columns" in quiet.rewrites[0]
    insphere.linprog(c, A_eq=rows, b_eq=y, bounds=bounds, options={"disp": True})
    lines = capsys.readouterr().out.splitlines()
    for line in ("model       300 x 603", quiet.rewrites[0], "solved as   300 x 3", "route       dense"):
        assert lines.count(line) == 1
    assert sum(line.split()[0].isdigit() for line in lines) == quiet.nit


def test_verbose_goes_to_a_stream_beside_a_callback_for_each_solve_of_a_solver():
    log, seen = io.StringIO(), []
    solver = insphere.Solver(A, PROFIT, None, SUPPLY, 0, sense="max", verbose=log, callback=seen.append)
    solver.solve()
    solver.add_rows([0, 1], row_upper=800)
    solver.solve()
    assert seen[0].x.shape == (2,)
    assert re.findall(r"(?m)^(?:model|solved as|objective) +(.*)", log.getvalue()) == [
        *("3 x 2", "13500", "3 x 2"),
        *("4 x 2", "13250", "4 x 2"),
    ]


def test_result_prints_as_a_few_lines():
    problem, _ = planted(900, 30)
    result = insphere.solve(problem["A"], problem["c"], problem["b"])
    assert repr(result) == str(result) and len(repr(result)) < 400
    assert f"objective   {result.objective:.12g}\n" in repr(result) and "solved as   900 x 30" in repr(result)
    assert "objective" not in repr(insphere.solve([[1], [-1]], [1], 1))


@pytest.mark.parametrize("name", ["p.mps", "p.mps.gz", "no extension", os.fsdecode(b"caf\xe9.mps")])
@pytest.mark.parametrize("density", [0.1, 1])
def test_mps_file_is_read_with_all_its_digits(name, density):
    random = np.random.default_rng(0)
    a = random.standard_normal((40, 9)) * (random.random((40, 9)) < density)
    given = {"c": random.random(9), "row_upper": random.random(40), "col_lower": -random.random(9), "offset": 2.5}
    insphere.write_problem("p.h5", a, **given, sense="max")
    run("convert", "p.h5", written := "q.mps.gz" if name.endswith(".gz") else "q.mps")
    found = insphere.read_problem(Path(written).rename(name))
    assert scipy.sparse.issparse(found["A"]) == (density < 1) and (found["A"] == a).all()
    assert found["sense"] == "max" and all(np.all(found[name] == value) for name, value in given.items())
    assert (found["row_lower"] == -np.inf).all() and (found["col_upper"] == np.inf).all()


def test_lp_file_is_solved_and_named_as_by_the_command():
    insphere.write_solution("s.h5", insphere.solve(**insphere.read_problem(FERTILIZER)))
    run("verify", FERTILIZER, "s.h5")
    run("solve", FERTILIZER, "-o", "theirs.h5")
    run("convert", FERTILIZER, "p.h5")
    theirs = insphere.read_solution("theirs.h5")
    names = {name: theirs[name] for name in ("row_names", "col_names")}
    assert insphere.read_names(FERTILIZER) == insphere.read_names("p.h5") == names and len(names["row_names"]) == 3


def test_bad_text_file_names_its_line_and_integers_need_relax():
    Path("p.lp").write_text("max\n x\nst\n 2 x <= 3\ngeneral\n x\nend\n")
    with pytest.raises(ValueError, match=r"p\.lp, line 6: .*relax=True"):
        insphere.read_problem("p.lp")
    assert insphere.solve(**insphere.read_problem("p.lp", relax=True)).objective == pytest.approx(1.5)
    Path("rowless.lp").write_text("min\n x\nbounds\n x >= 2\nend\n")
    assert insphere.solve(**insphere.read_problem("rowless.lp")).objective == 2
    with pytest.raises(FileNotFoundError):
        insphere.read_problem("absent.mps")


def test_ranks_of_mpi4py_share_a_solve_and_one_ranks_bad_argument():
    Path("ranks.py").write_text("""
import numpy as np, insphere, pytest
from mpi4py import MPI
from product import planted
comm = MPI.COMM_WORLD
problem, optimum = planted(900, 8)
a, b = (np.array_split(problem[name], comm.size)[comm.rank] for name in "Ab")
result = insphere.solve(a, problem["c"], b, comm=comm)
assert result.x == pytest.approx(optimum, abs=1e-5)
assert comm.allreduce(result.y @ a) == pytest.approx(problem["c"], abs=1e-6)
for bad in (b[1:], b * np.nan):
    with pytest.raises(ValueError, match="row_lower"):
        insphere.solve(a, problem["c"], bad if comm.rank == 2 else b, comm=comm)
""")
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    execute(["mpirun", "-n", 3, sys.executable, "-m", "mpi4py", "ranks.py"], env=environment)


def test_missing_system_library_gets_the_line_that_installs_it():
    (library,) = Path(shutil.copytree(Path(insphere.__file__).parent, "insphere")).glob("*.so")
    library.write_bytes(library.read_bytes().replace(b"libmpi.so", b"libxyz.so"))
    message = execute([sys.executable, "-c", "import insphere"], code=1).stderr.splitlines()[-1]
    assert "libxyz.so" in message and "apt-get install" in message
