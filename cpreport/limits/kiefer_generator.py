"""Makes kiefer.json: ``python -m cpreport.limits.kiefer_generator > cpreport/limits/kiefer.json``.

A supremum over an N × N grid falls short of the limit by a multiple of N^(−1/2). Each path is
therefore read on a fine grid and on one four times coarser, and each quantile is extrapolated as
2 q(fine) − q(coarse). Standard errors come from the spread of that estimate over equal batches.
"""

import json
from typing import Any

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled, in_threads

STATISTICS = ("t1", "t2", "t3", "t4")
LEVELS = (
    *(0.999, 0.995, 0.99, 0.975, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15),
    *(0.1, 0.075, 0.05, 0.035, 0.025, 0.015, 0.01, 0.005, 0.0025, 0.001, 0.0005, 0.00025, 0.0001),
)
_PATHS_A_PIECE = 100
_BATCHES = 10


@compiled
def _functionals(normals: Floats, coarsening: int) -> Floats:
    """t1 to t4 of one Kiefer-Müller path, on the fine grid and on the coarse one."""
    size = len(normals)
    sheet = np.zeros((size + 1, size + 1))  # rows are t, columns s
    for t in range(size):
        drift, bridge = normals[t].mean(), 0.0
        for s in range(size):
            bridge += (normals[t, s] - drift) / size
            sheet[t + 1, s + 1] = sheet[t, s + 1] + bridge
    values = np.zeros((2, 4))
    for grid, step in enumerate((1, coarsening)):
        over_t = np.zeros(size + 1)
        peak = 0.0
        for t in range(step, size + 1, step):
            over_s, weight = 0.0, 0.5 if t == size else 1.0  # trapezoids
            for s in range(step, size, step):
                square = sheet[t, s] ** 2
                peak = max(peak, square)
                over_s += square
                over_t[s] += weight * square
            values[grid, 1] = max(values[grid, 1], over_s * step / size)
        values[grid, 0] = np.sqrt(peak)
        values[grid, 2] = over_t.max() * step / size
        values[grid, 3] = over_t.sum() * (step / size) ** 2
    return values


def generate(paths: int = 1_000_000, grid: int = 256, seed: int = 20200) -> dict[str, Any]:
    """The table. ``paths`` is a multiple of 1,000, and ``grid`` of 4."""

    def piece(number: int) -> Floats:
        stream = np.random.Generator(np.random.SFC64([seed, number]))
        draws = (stream.standard_normal((grid, grid)) for _ in range(_PATHS_A_PIECE))
        return np.array([_functionals(normals, 4) for normals in draws])

    def limit(values: Floats) -> Floats:
        quantiles = np.quantile(values, 1 - np.array(LEVELS), axis=0)
        return 2 * quantiles[:, 0] - quantiles[:, 1]

    values = np.concatenate(in_threads(piece, range(paths // _PATHS_A_PIECE), "Paths"))
    batches = [limit(batch) for batch in np.split(values, _BATCHES)]
    errors = np.std(batches, axis=0, ddof=1) / np.sqrt(_BATCHES)
    return {
        "paths": paths,
        "grids": [grid, grid // 4],
        "seed": seed,
        "levels": list(LEVELS),
        "critical_values": dict(zip(STATISTICS, limit(values).T.round(5).tolist(), strict=True)),
        "standard_errors": dict(zip(STATISTICS, errors.T.round(5).tolist(), strict=True)),
    }


if __name__ == "__main__":
    print(json.dumps(generate()))
