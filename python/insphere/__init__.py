"""A solver for large dense linear programs, whose answers carry checked certificates."""

try:
    from . import _native
except ImportError as error:
    if "cannot open shared object" not in str(error):
        raise
    raise ImportError(
        f"insphere needs a system library that is missing ({error}). On Debian 12, install them all with: "
        "sudo apt-get install libopenmpi3 libopenblas0-openmp libgomp1"
    ) from None

from ._files import read_names, read_problem, read_solution, write_problem, write_solution
from ._linprog import linprog
from ._result import Progress, Result
from ._rows import Rows
from ._solve import solve
from ._solver import Solver

__version__: str = _native.version()
__all__ = [
    "Progress",
    "Result",
    "Rows",
    "Solver",
    "linprog",
    "read_names",
    "read_problem",
    "read_solution",
    "solve",
    "write_problem",
    "write_solution",
]
