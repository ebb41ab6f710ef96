"""Laws that are simulated on demand, with a fixed seed."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpreport.fit.self_normalized import range_so_far, self_normalized_path, tail_path
from cpreport.limits.law import Law
from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import in_threads

_SEED, _BATCH, _MOST_STEPS = 1975, 250, 1000
#: How far a random walk's peak stays below its Brownian motion's, in steps' standard deviations
#: (Siegmund 1979).
OVERSHOOT = 0.5826


class Simulated(Law):
    reach, paths = 1e-3, 4000

    @abstractmethod
    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        """``count`` draws of the statistic."""

    def tail(self, x: float) -> float:
        return float((_draws(self) > x).mean())

    def critical_value(self, level: float) -> float:
        return float(np.quantile(_draws(self), 1 - level))

    def tail_error(self, tail: float) -> float:
        return math.sqrt(tail * (1 - tail) / self.paths)


@lru_cache(maxsize=16)
def _draws(law: Simulated) -> Floats:
    rng = np.random.Generator(np.random.SFC64(_SEED))
    return np.concatenate([law.simulate(rng, _BATCH) for _ in range(law.paths // _BATCH)])


def simulate_together(laws: Sequence[Simulated]) -> None:
    """Simulate these laws side by side, where each would be simulated when first asked."""
    in_threads(_draws, laws, "Simulating")


@dataclass(frozen=True)
class MovingSum(Simulated):
    """The largest scaled sum of ``width`` among ``n`` centred normal values."""

    n: int
    width: int

    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        width = min(self.width, max(round(self.width * _MOST_STEPS / self.n), 10))
        steps = round(self.n * width / self.width)
        values = rng.standard_normal((count, steps))
        values = (values - values.mean(axis=1)[:, None]) / values.std(axis=1, ddof=1)[:, None]
        sums = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
        peaks = np.abs(sums[:, width:] - sums[:, :-width]).max(axis=1) / math.sqrt(steps)
        return peaks + OVERSHOOT * math.sqrt(2) * (steps**-0.5 - self.n**-0.5)


@dataclass(frozen=True)
class RanksUnderGarch(Simulated):
    """The self-normalized CUSUM of the ranks of sizes, under GARCH(1, 1) with α = 0.1.

    It shrinks towards its limit as n grows, so the law at the most steps is safe beyond them.
    """

    n: int
    persistence: float
    paths = 2000

    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        ranks = 1.0 + garch_ranks(rng, min(self.n, _MOST_STEPS), count, self.persistence)
        return self_normalized_path(ranks).max(axis=1)


@dataclass(frozen=True)
class SumsUnderGarch(RanksUnderGarch):
    """The range of the running sums of the same ranks. At the most steps it is near its limit."""

    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        ranks = 1.0 + garch_ranks(rng, min(self.n, _MOST_STEPS), count, self.persistence)
        return range_so_far(ranks)[:, -1]


@dataclass(frozen=True)
class TailUnderGarch(RanksUnderGarch):
    """The self-normalized CUSUM of how far values reach into one tail, under the same noise."""

    def simulate(self, rng: np.random.Generator, count: int) -> Floats:
        sizes = 1.0 + garch_ranks(rng, min(self.n, _MOST_STEPS), count, self.persistence)
        signed = sizes * rng.choice([-1, 1], sizes.shape)
        return tail_path(1.0 + signed.argsort(axis=1).argsort(axis=1)).max(axis=1)


def garch_ranks(rng: np.random.Generator, n: int, count: int, persistence: float) -> Ints:
    """Rank the sizes in ``count`` GARCH(1, 1) series from 0, in an array of shape (count, n)."""
    alpha = min(persistence, 0.1)
    squares, variance = rng.standard_normal((n + 100, count)) ** 2, np.ones(count)
    for row in squares if persistence else ():
        row *= variance
        variance = 1 - persistence + alpha * row + (persistence - alpha) * variance
    order, ranks = np.argsort(squares[-n:].T), np.empty((count, n), dtype=np.int64)
    np.put_along_axis(ranks, order, np.arange(n), axis=1)
    return ranks
