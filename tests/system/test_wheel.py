"""The wheel, in an environment of its own."""

import json
import sys
import zipfile
from pathlib import Path

from product import ROOT, execute

PROGRAM = """
import json, cvxpy as cp, numpy as np, threadpoolctl, insphere
from insphere.cvxpy import INSPHERE
from insphere.sklearn import QuantileRegressor

A, profit, supply = np.array([[2, 1], [1, 1], [1, 0]]), np.array([15, 10]), np.array([1500, 1200, 500])
x = cp.Variable(2, nonneg=True)
X = np.random.default_rng(0).standard_normal((20000, 30))
with threadpoolctl.threadpool_limits(1):
    limited = insphere.solve(A, profit, None, supply, 0, sense="max")
print(json.dumps({
    "values": [
        limited.objective,
        -insphere.linprog(-profit, A, supply).fun,
        cp.Problem(cp.Maximize(profit @ x), [A @ x <= supply]).solve(solver=INSPHERE()),
        QuantileRegressor(alpha=0).fit(X, X.sum(axis=1) + 13500).intercept_,
    ],
    "threads": limited.threads,
    "file": insphere.__file__,
    "libraries": sorted({line.split()[-1] for line in open("/proc/self/maps") if ".so" in line}),
}))
"""


def test_wheel_solves_with_none_of_the_systems_numerical_libraries():
    execute([ROOT / "scripts/build-wheel"], timeout=1500)
    (wheel,) = (ROOT / "dist").glob("insphere-*.whl")
    assert wheel.stat().st_size < 30e6
    assert "insphere/notices/libopenblas0-openmp.txt" in zipfile.ZipFile(wheel).namelist()

    execute([sys.executable, "-m", "venv", "new"])
    execute(["new/bin/pip", "install", "--quiet", "--no-compile", f"{wheel}[cvxpy,sklearn]"])
    found = json.loads(execute(["new/bin/python", "-c", PROGRAM]).stdout)
    assert [round(value, 4) for value in found["values"]] == [13500] * 4
    assert found["threads"] == 1
    assert Path(found["file"]).is_relative_to(Path.cwd())
    numerical = [
        name for name in found["libraries"] if any(part in name for part in ("blas", "gomp", "libmpi", "hdf5"))
    ]
    assert any("insphere.libs/libopenblas" in name for name in numerical)
    assert [name for name in numerical if not Path(name).is_relative_to(Path.cwd())] == []
