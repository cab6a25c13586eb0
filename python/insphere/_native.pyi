from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

def solve(
    matrix: dict[str, Any],
    vectors: dict[str, NDArray[np.float64]],
    maximize: bool,
    offset: float,
    settings: dict[str, Any],
    callback: Callable[[dict[str, Any]], bool] | None,
    communicator: int | None,
    /,
) -> dict[str, Any]: ...
def version() -> str: ...
