"""Laws of Brown, Durbin and Evans' (1975) two statistics."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.limits.bridge import SupBridge
from cpreport.limits.law import Law

#: Edgerton and Wells (1994): a critical value is a/√N + b/N + c/N^1.5, where a is the limit's.
_A = (1.0729830, 1.2238734, 1.3581015, 1.5174271, 1.6276236)
_B = (-0.6698868, -0.6700069, -0.6701218, -0.6702672, -0.6703724)
_C = (-0.5816458, -0.7351697, -0.8858694, -1.0847745, -1.2365861)


@dataclass(frozen=True)
class LinearBoundary(Law):
    """sup |W(t)|/(1 + 2t) over [0, 1], by reflection (Anderson 1960)."""

    def tail(self, x: float) -> float:
        from scipy.special import ndtr

        if x < 0.05:
            return 1.0
        k = np.arange(1, 200)
        between = ndtr((3 - 2 * k) * x) - ndtr(-(3 + 2 * k) * x)
        reflections = (-1.0) ** (k + 1) * np.exp(-4 * (k * x) ** 2) @ between
        return min(float(2 * ndtr(-3 * x) + 2 * reflections), 1.0)


@dataclass(frozen=True)
class SquaresBoundary(Law):
    """The largest distance of the CUSUM of ``count`` normal squares from its line.

    The published constants are interpolated between their levels, and held beyond them.
    """

    count: int

    def tail(self, x: float) -> float:
        half = self.count / 2 - 1
        point = root = x * math.sqrt(half)
        for _ in range(30):
            b, c = np.interp(point, _A, _B), np.interp(point, _A, _C)
            point = float(root - b / math.sqrt(half) - c / half)
        return SupBridge().tail(point)
