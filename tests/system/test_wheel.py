"""The wheel, in environments of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from product import FERTILIZER, ROOT, execute, planted, run, write

HERE = Path(__file__).parent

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


def install(environment, *words):
    execute([environment / "bin/pip", "install", "--quiet", "--no-compile", *words])


def new_environment(python, folder, *packages):
    execute([python, "-m", "venv", folder])
    install(folder, "pytest", *packages)
    return folder


def pass_tests(environment, name, **variables):
    words = [environment / "bin/python", "-m", "pytest", "-q", "-p", "no:cacheprovider", HERE / name]
    execute(words, env=os.environ | variables)


@pytest.fixture(scope="module")
def wheel():
    execute([ROOT / "scripts/build-wheel"], timeout=1500)
    (built,) = (ROOT / "dist").glob("insphere-*.whl")
    return built


@pytest.fixture(scope="module")
def environment(wheel, tmp_path_factory):
    return new_environment(sys.executable, tmp_path_factory.mktemp("new"), f"{wheel}[cvxpy,sklearn]")


def test_wheel_is_small_and_for_the_stable_abi(wheel):
    assert wheel.stat().st_size < 30e6 and "-cp310-abi3-" in wheel.name
    notices = {f"insphere/notices/{name}.txt" for name in ("libopenblas0-openmp", "libhdf5-dev", "nanobind")}
    assert notices <= set(zipfile.ZipFile(wheel).namelist())


def test_wheel_solves_with_none_of_the_systems_numerical_libraries(environment):
    found = json.loads(execute([environment / "bin/python", "-c", PROGRAM]).stdout)
    assert [round(value, 4) for value in found["values"]] == [13500] * 4
    assert found["threads"] == 1
    assert Path(found["file"]).is_relative_to(environment)
    (command,) = environment.glob("**/insphere.scripts/insphere")
    libraries = found["libraries"] + re.findall(r"=> (\S+)", execute(["ldd", command]).stdout)
    numerical = [name for name in libraries if re.search("blas|gomp|libmpi|hdf5|lzf|libsz|gmp", name)]
    assert any("insphere.libs/libopenblas" in name for name in numerical)
    assert [name for name in numerical if not Path(name).is_relative_to(environment)] == []


def test_command_has_the_flags_and_the_files_of_the_binary(environment):
    command = environment / "bin/insphere"
    for name in ("solve", "verify"):
        assert execute([command, name, "--help"]).stdout == run(name, "--help").stdout
    problem, optimum = planted(500, 5)
    for path, value in ((FERTILIZER, 13500), (write("p.h5", **problem), np.dot(problem["c"], optimum))):
        summary = json.loads(execute([command, "solve", path, "-o", "s.h5", "--json", "-"]).stdout)
        assert summary["objective"] == pytest.approx(value)
        run("verify", path, "s.h5")
        execute([command, "verify", path, "s.h5"])
    assert "has no MPI" in execute(["mpirun", "-n", 2, command, "solve", FERTILIZER], code=2).stderr


def test_oldest_cvxpy_that_is_claimed(environment):
    oldest = re.search(r"cvxpy>=([\d.]+)", (ROOT / "pyproject.toml").read_text())[1]
    install(environment, "--no-deps", "--target", "old", f"cvxpy=={oldest}")
    pass_tests(environment, "test_cvxpy.py", PYTHONPATH=str(Path("old").resolve()))


def test_portfolio_libraries(environment):
    # Only what they import. skfolio would write another CVXPY over this one, and Riskfolio-Lib bring much more.
    imported = ("arch", "astropy", "matplotlib", "networkx", "plotly", "statsmodels", "xlsxwriter")
    install(environment, "pyportfolioopt", *imported)
    install(environment, "--no-deps", "skfolio", "riskfolio-lib")
    pass_tests(environment, "portfolios.py")


def other_pythons():
    """By their minor version: those on the PATH, and those of pyenv."""
    places = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        places += Path(execute(["pyenv", "root"]).stdout.strip()).glob("versions/*/bin")
    found = {}
    for path in (path for place in places for path in place.glob("python3.[1-9][0-9]")):
        if subprocess.run([path, "-c", "import ensurepip"], capture_output=True, check=False).returncode == 0:
            found[int(path.suffix[1:])] = path
    return found | {sys.version_info.minor: None}


@pytest.mark.parametrize("end", [min, max], ids=["oldest", "newest"])
def test_same_wheel_on_another_python(wheel, end):
    """Through the tests of PuLP, whose version 4 needs Python 3.12."""
    python = end(other_pythons().items())[1]
    if python is None:
        pytest.skip("there is none beyond this one")
    pass_tests(new_environment(python, Path("new").resolve(), f"{wheel}[pulp]"), "test_pulp.py")
