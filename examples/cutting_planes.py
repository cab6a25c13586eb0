"""Kelley's cutting planes: minimise c.x over the unit ball, adding the tangent that each point violates."""

import numpy as np

import insphere

c = np.array([1.0, -2.0, 2.0])
solver = insphere.Solver(np.empty((0, 3)), c, col_lower=-1, col_upper=1)
result = solver.solve()
while (length := np.linalg.norm(result.x)) > 1 + 1e-7:
    solver.add_rows(result.x / length, row_upper=1)
    result = solver.solve()
print(f"{result.status}: the least value is {result.objective:.5f}")
