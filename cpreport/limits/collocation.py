"""Chebyshev collocation for even functions on [−1, 1], for the laws that solve a diffusion."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.threads import serial_blas

_NODES = 40


@dataclass(frozen=True)
class EvenGrid:
    """``nodes`` run from 1 down towards 0. ``first`` and ``second`` differentiate on them."""

    nodes: Floats
    first: Floats
    second: Floats
    points: Floats  # of a Gauss rule on [0, 1]
    _weights: Floats
    _to_points: Floats

    def integral(self, values: Floats, factor: Floats) -> float:
        """∫₀¹ of a function given at the nodes, times ``factor`` given at the points."""
        return float(self._weights @ (self._to_points @ values * factor))


@cache
@serial_blas()
def even_grid() -> EvenGrid:
    from numpy.polynomial import chebyshev, legendre

    nodes = np.cos(np.pi * np.arange(_NODES) / (2 * _NODES - 1))
    even = np.eye(2 * _NODES - 1)[:, ::2]
    to_series = np.linalg.inv(chebyshev.chebval(nodes, even).T)

    def at(where: Floats, order: int) -> Floats:
        return chebyshev.chebval(where, chebyshev.chebder(even, order)).T @ to_series

    points, weights = legendre.leggauss(2 * _NODES)
    points = (points + 1) / 2
    return EvenGrid(nodes, at(nodes, 1), at(nodes, 2), points, weights / 2, at(points, 0))
