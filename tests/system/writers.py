"""Has another program write random models, and lists their objectives in objectives.json.

Each program gets a process of its own, since several bring their own copy of HiGHS.
usage: writers.py PROGRAM COUNT
"""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

NAMES = [
    "flow(a,-1)",
    "ship[n-e]",
    "e1",
    "E5x",
    "x.y",
    "free_",
    "in",
    "st1",
    "x#1",
    "ünit",
    "a{1}",
    "RHS",
    "obj",
    "b'",
    "_",
    "y" * 60,
]


def random_model(seed):
    """Bounded and feasible, with every kind of row and bound, an empty row, and a column that is in no row."""
    random = np.random.default_rng(seed)
    m, n = random.integers(3, 9), random.integers(3, 9)
    a = np.round(random.standard_normal((m, n)) * 10, 2) * (random.random((m, n)) < 0.7)
    a[0], a[:, 0] = 0, 0
    x = random.integers(-4, 5, n).astype(float)

    def around(values):
        kind = random.integers(5, size=len(values))
        lower = np.choose(kind, [values, values - 1.5, -np.inf, values - 2, values - 1])
        return lower, np.choose(kind, [values, np.inf, values + 2.5, values + 1, np.inf])

    (low, high), (lower, upper) = around(np.round(a @ x, 2)), around(x)
    lower[-1], upper[-1] = -np.inf, np.inf
    signs = [
        np.isfinite(first) * 1.0 - np.isfinite(second) * random.integers(1, 3, len(first))
        for first, second in ((low, high), (lower, upper))
    ]
    sign = -1 if seed % 2 else 1
    c = sign * np.round(a.T @ signs[0] + signs[1], 2)
    names = [str(name) for name in random.choice(NAMES, n, replace=False)]
    return SimpleNamespace(a=a, c=c, low=low, high=high, lower=lower, upper=upper, names=names, maximize=sign < 0)


def optimum(model):
    from scipy.optimize import Bounds, LinearConstraint, milp

    sign = -1 if model.maximize else 1
    rows, bounds = LinearConstraint(model.a, model.low, model.high), Bounds(model.lower, model.upper)
    return sign * milp(sign * model.c, constraints=rows, bounds=bounds).fun


def finite(value):
    return float(value) if np.isfinite(value) else None


def weighted(weights, variables):
    return [float(weight) * variable for weight, variable in zip(weights, variables, strict=True) if weight]


def sides(model, total):
    """Each row as one or two constraints."""
    for row, low, high in zip(model.a, model.low, model.high, strict=True):
        if low == high:
            yield total(row) == float(low)
        if -np.inf < low < high:
            yield total(row) >= float(low)
        if low < high < np.inf:
            yield total(row) <= float(high)


def highs(model, stem):
    import highspy

    h = highspy.Highs()
    h.silent()
    for j, name in enumerate(model.names):
        h.addCol(model.c[j], model.lower[j], model.upper[j], 0, [], [])
        h.passColName(j, name)
    for row, low, high in zip(model.a, model.low, model.high, strict=True):
        h.addRow(low, high, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])
    if model.maximize:
        h.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for kind in ("lp", "mps"):
        h.writeModel(f"{stem}.{kind}")


def glpk(model, stem):
    """GLPK's MPS has no sense, so a maximisation is written only as LP."""
    highs(SimpleNamespace(**vars(model) | {"maximize": False}), "source")
    words = ["--wlp", f"{stem}.lp"] + (
        ["--max"] if model.maximize else ["--wmps", f"{stem}.mps", "--wfreemps", f"{stem}.free.mps"]
    )
    subprocess.run(["glpsol", "--freemps", "source.mps", "--check", *words], check=True, capture_output=True)


def pulp(model, stem):
    import pulp

    problem = pulp.LpProblem("m", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(name, finite(model.lower[j]), finite(model.upper[j])) for j, name in enumerate(model.names)]
    problem += pulp.lpSum(weighted(model.c, x))
    for constraint in sides(model, lambda row: pulp.lpSum(weighted(row, x))):
        problem += constraint
    problem.writeLP(f"{stem}.lp")
    problem.writeMPS(f"{stem}.mps")


def pyomo(model, stem):
    import pyomo.environ as pyo

    problem, place = pyo.ConcreteModel(), model.names.index
    problem.x = pyo.Var(model.names, bounds=lambda _, k: (finite(model.lower[place(k)]), finite(model.upper[place(k)])))
    x = [problem.x[name] for name in model.names]
    problem.cost = pyo.Objective(expr=sum(weighted(model.c, x)), sense=pyo.maximize if model.maximize else pyo.minimize)
    problem.rows = pyo.ConstraintList()
    for row, low, high in zip(model.a, model.low, model.high, strict=True):
        if row.any():
            problem.rows.add((finite(low), sum(weighted(row, x)), finite(high)))
    for kind in ("lp", "mps"):
        problem.write(f"{stem}.{kind}", io_options={"symbolic_solver_labels": True})


def ortools(model, stem):
    """Its LP files lose a lower bound of minus infinity beside an upper bound, so such a column gets a far one."""
    from ortools.linear_solver import pywraplp

    model.lower[np.isinf(model.lower) & np.isfinite(model.upper)] = -50
    solver = pywraplp.Solver.CreateSolver("GLOP")
    x = [solver.NumVar(model.lower[j], model.upper[j], name) for j, name in enumerate(model.names)]
    rows = [solver.RowConstraint(low, high, "") for low, high in zip(model.low, model.high, strict=True)]
    for target, weights in zip([solver.Objective(), *rows], [model.c, *model.a], strict=True):
        for j in np.flatnonzero(weights):
            target.SetCoefficient(x[j], weights[j])
    solver.Objective().SetOptimizationDirection(bool(model.maximize))
    Path(f"{stem}.lp").write_text(solver.ExportModelAsLpFormat(False))
    Path(f"{stem}.mps").write_text(solver.ExportModelAsMpsFormat(False, False))


def mip(model, stem):
    """It writes a maximisation as the minimisation of its negative, so it is given only minimisations."""
    import mip

    problem = mip.Model(solver_name="CBC")
    problem.verbose = 0
    x = [problem.add_var(name, model.lower[j], model.upper[j]) for j, name in enumerate(model.names)]
    problem.objective = mip.xsum(weighted(model.c, x))
    for constraint in sides(model, lambda row: mip.xsum(weighted(row, x))):
        if constraint.expr:
            problem += constraint
    for kind in ("lp", "mps"):
        problem.write(f"{stem}.{kind}")


if __name__ == "__main__":
    program, objectives = sys.argv[1], {}
    for seed in range(int(sys.argv[2])):
        model = random_model(2 * seed if program == "mip" else seed)
        globals()[program](model, f"model{seed}")
        objectives |= {path.name: optimum(model) for path in Path().glob(f"model{seed}.*")}
    Path("objectives.json").write_text(json.dumps(objectives))
