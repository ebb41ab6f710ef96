"""Resampling rows in blocks, which keeps their short-range dependence."""

import math

import numpy as np

from cpreport.support.arrays import Ints


def block_length(n: int) -> int:
    """2 n^(1/3): inside the range that the gradient bootstrap searches."""
    return math.ceil(2 * n ** (1 / 3) - 1e-9)


def circular_blocks(rng: np.random.Generator, n: int, block: int, draws: int) -> Ints:
    """For each draw, n row numbers in runs of ``block`` that wrap around the end."""
    starts = rng.integers(n, size=(draws, -(-n // block), 1))
    return (starts + np.arange(block)).reshape(draws, -1)[:, :n] % n
