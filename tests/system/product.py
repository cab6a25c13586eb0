"""Running the finished program as a user does, and judging its answers without its help."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("INSPHERE_BUILD", ROOT / "build/release"))
BINARY = BUILD / "bin" / os.environ.get("INSPHERE_PROGRAM", "insphere")
LAUNCHER = os.environ.get("INSPHERE_MPIEXEC", "mpirun")
FERTILIZER = ROOT / "examples/fertilizer.lp"
MPI = dict(line.split("=", 1) for line in (ROOT / "tests/mpi.env").read_text().splitlines() if line[:1].isupper())


def command(*words, ranks=1):
    return [*([LAUNCHER, "-n", str(ranks)] if ranks > 1 else []), str(BINARY), *map(str, words)]


def execute(words, code=0, timeout=600, **settings):
    done = subprocess.run(
        [str(word) for word in words], capture_output=True, errors="replace", timeout=timeout, check=False, **settings
    )
    assert done.returncode == code, f"{words}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done


def run(*words, ranks=1, code=0, **settings):
    return execute(command(*words, ranks=ranks), code, timeout=120, **settings)


def solve(*words, **settings):
    return json.loads(run("solve", *words, "--json", "-", "--quiet", **settings).stdout)


def complaint(*words, code=2, **settings):
    """The one message of a run that fails."""
    done = run(*words, code=code, **settings)
    messages = [line for line in done.stderr.splitlines() if line.startswith("insphere:")]
    assert len(messages) == 1, done.stderr
    assert done.stdout == ""
    return messages[0]


def write(path, attributes=None, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)
        file.attrs.update(attributes or {})
    return path


def read(path):
    with h5py.File(path) as file:
        found = {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)} | dict(file.attrs)
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in found.items()}


def planted(m, n, seed=0):
    """A problem A x >= b, and its only optimum."""
    random = np.random.default_rng(seed)
    a, x = random.standard_normal((m, n)), random.standard_normal(n)
    tight = random.choice(m, n, replace=False)
    slack = random.uniform(0.1, 1, m)
    slack[tight] = 0
    return {"A": a, "b": a @ x - slack, "c": random.uniform(0.5, 1, n) @ a[tight]}, x
