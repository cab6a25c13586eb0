"""Models beside the plain dense ones: those with a border, and those whose soft rows are nearly all slack."""

import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse
from harness import publish, table

import insphere
from insphere.cvxpy import INSPHERE

Model = Callable[[np.random.Generator, int], Any]


def returns(random: np.random.Generator, days: int) -> Any:
    market, own = random.standard_t(4, (days, 1)), random.standard_t(4, (days, 40))
    return 0.01 * (market + own * random.uniform(0.5, 2, 40)) + random.uniform(0, 1e-3, 40)


def cvar(losses: Any) -> Any:
    level = cp.Variable()
    return level + 20 * cp.mean(cp.pos(losses - level))


def cvar_limit(random: np.random.Generator, days: int) -> Any:
    r, w = returns(random, days), cp.Variable(40, nonneg=True)
    return cp.Problem(cp.Maximize(r.mean(0) @ w), [cp.sum(w) == 1, cvar(-r @ w) <= 0.035])


def drawdown(random: np.random.Generator, days: int) -> Any:
    r, w, depth = returns(random, days), cp.Variable(40, nonneg=True), cp.Variable(days, nonneg=True)
    return cp.Problem(cp.Minimize(cvar(depth)), [cp.sum(w) == 1, cp.diff(depth) >= -r[1:] @ w])


def fixed_effects(random: np.random.Generator, rows: int) -> Any:
    x, unit = random.standard_normal((rows, 20)), np.arange(rows) // 10
    y = x.sum(1) + random.standard_normal(rows // 10)[unit] + random.standard_t(3, rows)
    return cp.Problem(cp.Minimize(cp.norm1(x @ cp.Variable(20) + cp.Variable(rows // 10)[unit] - y)))


def capped_moves(random: np.random.Generator, records: int) -> Any:
    a, (up, down) = random.lognormal(size=(30, records)), (cp.Variable(records, nonneg=True) for _ in range(2))
    totals = a @ random.uniform(-0.2, 0.35, records)
    return cp.Problem(cp.Minimize(cp.sum(up + down)), [a @ (up - down) == totals, up + down <= 0.4])


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(field)) / 1e3


def measure(model: Model, size: int, is_ours: bool) -> tuple[float, float, float]:
    """The optimal value, the seconds, and how far the first solve raises the process's memory."""
    problem = model(np.random.default_rng(0), size)
    data, chain, inverse = problem.get_problem_data(INSPHERE() if is_ours else "CLARABEL", solver_opts={})
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    before, times, peaks = megabytes("VmRSS"), [], []
    for _ in range(3 if is_ours else 1):
        began = time.perf_counter()
        answer = chain.solve_via_data(problem, data, solver_opts={})
        times.append(time.perf_counter() - began)
        peaks.append(megabytes("VmHWM") - before)
    problem.unpack_results(answer, chain, inverse)
    if problem.status != "optimal":
        raise RuntimeError(f"{model.__name__} ended {problem.status}")
    return float(problem.value), statistics.median(times), peaks[0]


def apart(model: Model, size: int, is_ours: bool) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, model, size, is_ours).result()


def borders() -> None:
    rows = []
    for name, model, size in [
        ("A limit on CVaR: 40 assets, {:,} days", cvar_limit, 20_000),
        ("Drawdown at risk: 40 assets, {:,} days", drawdown, 20_000),
        ("Fixed effects, ten rows each: 20 regressors, {:,} rows", fixed_effects, 100_000),
        ("Reweighting with caps: 30 totals, {:,} records", capped_moves, 50_000),
    ]:
        (value, mine, memory), short = apart(model, size, True), apart(model, size // 10, True)
        their_value, theirs, _ = apart(model, size, False)
        np.testing.assert_allclose(their_value, value, 1e-5)
        rows.append([name.format(size), mine, theirs, theirs / mine, mine / short[1], memory / short[2]])
    publish("borders", table(["Model", "insphere, s", "Clarabel, s", "Ratio", "Time grows", "Memory grows"], rows))


def slack_rows() -> None:
    def timed(*arguments: Any, **more: Any) -> tuple[float, insphere.Result]:
        runs = [insphere.solve(*arguments, **more) for _ in range(3)]
        if runs[0].status != "optimal":
            raise RuntimeError(f"a solve ended {runs[0].status}")
        return statistics.median(run.seconds for run in runs), runs[0]

    random = np.random.default_rng(0)
    a, c = random.standard_normal((200_000, 200)), random.standard_normal(200)
    b = -np.linalg.norm(a, axis=1)
    hard = timed(a, c, b)[0]
    rows = []
    for price in (1e3, 1e-2, 1e-3, 3e-4):
        soft, found = timed(a, c, b, lower_penalty=price)
        rows.append([f"`tangent`, price {price:g}", int(np.sum(a @ found.x < b - 1e-6)), hard, soft, soft / hard])

    legs = random.integers(200, size=(50_000, 1)) + np.cumsum(random.geometric(0.1, (50_000, 6)), axis=1)
    duties = scipy.sparse.csc_array((np.ones(legs.size), legs.ravel() % 200, np.arange(0, legs.size + 1, 6)))
    crew = (duties, random.uniform(500, 1500, 50_000), 1, 1, 0)
    hard, (soft, found) = timed(*crew)[0], timed(*crew, 1)
    rows.append(["Crew, against no upper bounds", int(np.sum(found.z < -1e-6)), hard, soft, soft / hard])
    publish("slack_rows", table(["Problem", "Violated", "Hard, s", "Soft, s", "Ratio"], rows))
