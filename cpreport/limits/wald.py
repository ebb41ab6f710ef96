"""Laws of F(t) = |B(t)|²/(t(1 − t)) over trim ≤ t ≤ 1 − trim (Andrews 1993).

In the time s = log(t/(1 − t)), F is the squared length of a stationary Ornstein-Uhlenbeck process
with correlation e^(−s/2).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpreport.limits.collocation import even_grid
from cpreport.limits.law import Law
from cpreport.limits.quadratic import ChiSquareSum
from cpreport.support.arrays import Floats

_PATHS, _STEPS, _SEED = 20_000, 100, 1994


def _times(trim: float, count: int) -> Floats:
    """s at the midpoints of equal steps in t."""
    t = trim + (1 - 2 * trim) * (np.arange(count) + 0.5) / count
    return np.log(t / (1 - t))


@dataclass(frozen=True)
class SupF(Law):
    """The supremum, from the diffusion equation of the process's length."""

    dimension: int
    trim: float
    reach = 1e-8
    #: The tail is one less a chance near one. Another processor moves it by up to a tenth of this.
    rounding = 1e-11

    def tail(self, x: float) -> float:
        from scipy import linalg, special

        p, grid = self.dimension, even_grid()
        at_start = float(special.chdtrc(p, max(x, 0)))
        if not 1e-13 < at_start < 1 - 1e-9:
            return at_start
        drift = (p - 1) / (2 * x * grid.nodes) - grid.nodes / 2
        generator = grid.second / (2 * x) + drift[:, None] * grid.first
        span = 2 * math.log((1 - self.trim) / self.trim)
        stayed = linalg.expm(span * generator[1:, 1:]).sum(axis=1)
        half = x * grid.points**2 / 2
        density = 2 / grid.points * np.exp(p / 2 * np.log(half) - half - math.lgamma(p / 2))
        return min(at_start + max(grid.integral(1 - np.append(0, stayed), density), 0), 1.0)


@dataclass(frozen=True)
class AverageF(ChiSquareSum):
    """The average, from the eigenvalues of the correlation on 300 steps."""

    dimension: int
    trim: float

    def spectrum(self) -> tuple[Floats, int, float, float]:
        s = _times(self.trim, 300)
        values = np.linalg.eigvalsh(np.exp(-np.abs(s[:, None] - s) / 2) / len(s))
        return values[-60:], self.dimension, 1.0, float(values @ values)


@dataclass(frozen=True)
class ExponentialF(Law):
    """log of the average of exp(F/2). It has no series, and is simulated with a fixed seed."""

    dimension: int
    trim: float
    reach = 1e-3

    def tail(self, x: float) -> float:
        return float((_exponential_draws(self) > x).mean())

    def critical_value(self, level: float) -> float:
        return float(np.quantile(_exponential_draws(self), 1 - level))

    def standard_error(self, level: float) -> float:
        spread = math.sqrt(level * (1 - level) / _PATHS)
        low, high = np.clip([level - spread, level + spread], 0, 1)
        return (self.critical_value(low) - self.critical_value(high)) / 2

    def tail_error(self, tail: float) -> float:
        return math.sqrt(tail * (1 - tail) / _PATHS)


@lru_cache(maxsize=16)
def _exponential_draws(law: ExponentialF) -> Floats:
    rng = np.random.default_rng(_SEED)
    f = rng.chisquare(law.dimension, _PATHS)
    total = np.exp(f / 2)
    for kept in np.exp(-np.diff(_times(law.trim, _STEPS))):
        f = (1 - kept) * rng.noncentral_chisquare(law.dimension, f * kept / (1 - kept))
        total += np.exp(f / 2)
    return np.log(total / _STEPS)


@dataclass(frozen=True)
class Fisher(Law):
    """The F distribution."""

    numerator: int
    denominator: float

    def tail(self, x: float) -> float:
        from scipy.special import fdtrc

        return float(fdtrc(self.numerator, self.denominator, max(x, 0)))
