"""The textbook laws of the homogeneity tests, for independent normal values."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.limits.law import Law
from cpreport.limits.simulated import OVERSHOOT, Simulated
from cpreport.support.arrays import Floats

#: A longer series is simulated at so many even places, and at as many more near its ends.
_MOST_PLACES = 500


@dataclass(frozen=True)
class Pettitt(Law):
    """Pettitt's (1979) approximation for ``n`` values. It is meant for p-values up to 0.5."""

    n: int

    def tail(self, x: float) -> float:
        return min(2 * math.exp(-6 * x * x / (self.n**3 + self.n**2)), 1.0)


@dataclass(frozen=True)
class SumOfSigns(Law):
    """The size of Kendall's sum of signs, taken as normal, with a continuity correction."""

    variance: float

    def tail(self, x: float) -> float:
        return math.erfc(max(x - 1, 0) / math.sqrt(2 * self.variance))


@dataclass(frozen=True)
class AdjustedSums(Simulated):
    """A ``statistic`` of the running sums of ``n`` centred values: "snht", "range" or "u"."""

    n: int
    statistic: str
    reach, paths = 2e-4, 20_000

    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        n, near = self.n, np.geomspace(1, self.n, _MOST_PLACES // 2).round()
        even = np.linspace(1, n, min(n, _MOST_PLACES)).round()
        places = np.setdiff1d(np.concatenate([even, near, n - near]), [0])
        steps = np.diff(places, prepend=0)
        normals = rng.standard_normal((count, len(places)))
        sums = np.cumsum(normals * np.sqrt(steps), axis=1)
        # The rows between two places add to the sum of squares, and leave the sums there alone.
        within = rng.chisquare(n - len(places), count) if n > len(places) else 0
        variance = ((normals**2).sum(axis=1) + within - sums[:, -1] ** 2 / n) / (n - 1)
        scaled = (sums - sums[:, -1:] * places / n) / np.sqrt(variance)[:, None]
        if self.statistic == "snht":
            return (n * scaled[:, :-1] ** 2 / (places * (n - places))[:-1]).max(axis=1)
        if self.statistic == "u":
            return scaled**2 @ steps / (n * (n + 1))
        missed = 2 * OVERSHOOT * (min(n, _MOST_PLACES) ** -0.5 - n**-0.5)
        return np.ptp(scaled, axis=1) / math.sqrt(n) + missed
