"""Random models with awkward names, as other programs write them."""

import json
import sys
from pathlib import Path

import pytest
from product import execute, solve

MODELS = 12


@pytest.mark.parametrize("program", ["highs", "glpk", "pulp", "pyomo", "ortools", "mip"])
def test_objective_is_the_writers(program):
    execute([sys.executable, Path(__file__).with_name("writers.py"), program, MODELS])
    objectives = json.loads(Path("objectives.json").read_text())
    assert len(objectives) >= 2 * MODELS
    for name, objective in objectives.items():
        assert solve(name)["objective"] == pytest.approx(objective, rel=1e-6, abs=1e-6), name
