"""Data envelopment analysis: how efficient is each of 10,000 units, next to the best of the others?

A unit picks the prices that flatter it most, under which no unit makes a profit. With one input, each unit can be
divided by it. The rows are then the same for all units, and only the costs change.
"""

import numpy as np

import insphere

random = np.random.default_rng(0)
units = 10_000
inputs = random.uniform(1, 10, units)
mix = np.abs(random.standard_normal((units, 4)))
skill = np.minimum(1, random.uniform(0.3, 1.2, units))
outputs = mix / np.linalg.norm(mix, axis=1, keepdims=True) * (skill * inputs)[:, None]

per_input = outputs / inputs[:, None]
solver = insphere.Solver(per_input, per_input[0], row_upper=1, col_lower=0, sense="max")
results = solver.solve_many(per_input)
efficiency = np.array([result.objective for result in results])
print(f"{sum(r.status == 'optimal' for r in results)} optimal: the median efficiency is {np.median(efficiency):.2f}")
