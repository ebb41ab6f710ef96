"""The monitor's critical values as Ciuperca (2017) finds them: from Brownian paths on a grid.

A grid misses the early excursions, so these fall short of the limit law, most for γ near 1/2.
They serve to check the published tables and R's paths.
"""

from collections.abc import Sequence

import numpy as np

from cpreport.support.arrays import Floats


def brownian_paths(normals: Floats) -> Floats:
    """W at 1/N, ..., 1 along the last axis."""
    return np.cumsum(normals, axis=-1) / np.sqrt(normals.shape[-1])


def grid_suprema(paths: Floats, gammas: Sequence[float]) -> Floats:
    """max |W(t)|/t^γ for paths shaped (runs, dimension, steps); a column for each γ."""
    times = np.arange(1, paths.shape[-1] + 1) / paths.shape[-1]
    largest = np.abs(paths).max(axis=1)
    return np.column_stack([(largest / times**gamma).max(axis=1) for gamma in gammas])


def simulated_suprema(
    runs: int, dimension: int, steps: int, gammas: Sequence[float], seed: int
) -> Floats:
    stream = np.random.default_rng(seed)
    sizes = np.diff([*range(0, runs, 100), runs])
    draws = (stream.standard_normal((size, dimension, steps)) for size in sizes)
    return np.concatenate([grid_suprema(brownian_paths(normals), gammas) for normals in draws])
