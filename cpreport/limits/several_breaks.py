"""Laws of Bai and Perron's (1998) statistics, simulated on 1,000 steps as their tables are.

Those of the default trimming are stored. ``python -m cpreport.limits.several_breaks`` makes them.
"""

import json
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from cpreport.limits.bridge import tail_of_largest
from cpreport.limits.law import Law
from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled, in_threads

TAILS = (
    0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.075, 0.05,
    0.035, 0.025, 0.015, 0.01, 0.005, 0.002, 0.001,
)  # fmt: skip
_STEPS, _BATCH, _SEED = 1000, 50, 1998
_PATHS, _STORED_PATHS = 2_000, 10_000
_TABLE = Path(__file__).with_name("several_breaks.json")


@dataclass(frozen=True)
class Tabled(Law):
    """The largest of ``count`` independent variables that have these ``points`` at TAILS."""

    points: tuple[float, ...]
    paths: int
    count: int = 1

    @property
    def reach(self) -> float:  # type: ignore[override]
        return self.count * TAILS[-1]

    def tail(self, x: float) -> float:
        if x >= self.points[-1]:
            return 0.0
        one = math.exp(np.interp(x, (0, *self.points), np.log((1, *TAILS))))
        return tail_of_largest(one, self.count)

    def critical_value(self, level: float) -> float:
        one = 1 - (1 - level) ** (1 / self.count)
        return float(np.interp(-math.log(one), -np.log(TAILS), self.points))

    def tail_error(self, tail: float) -> float:
        return math.sqrt(self.count * tail * (1 - tail) / self.paths)


@dataclass(frozen=True)
class BreakLaws:
    sup_f: tuple[Tabled, ...]
    udmax: Tabled
    wdmax: Tabled

    @property
    def weights(self) -> Floats:
        """WDmax's, which give each sup F(k) the 5% point of sup F(1)."""
        points = np.array([law.critical_value(0.05) for law in self.sup_f])
        return points[0] / points

    def one_more(self, breaks: int) -> Tabled:
        """Of F(l + 1 | l): the largest sup F(1) of l + 1 segments."""
        return Tabled(self.sup_f[0].points, self.sup_f[0].paths, breaks + 1)


@lru_cache(maxsize=16)
def break_laws(dimension: int, trim: float, most: int) -> BreakLaws:
    """For ``dimension`` changing coefficients, and up to ``most`` breaks."""
    stored = json.loads(_TABLE.read_text()).get(f"{dimension} {trim:g} {most}")
    paths = _STORED_PATHS if stored else _PATHS
    rows = stored or simulated_points(dimension, trim, most, paths)
    *sup_f, udmax, wdmax = (Tabled(tuple(row), paths) for row in rows)
    return BreakLaws(tuple(sup_f), udmax, wdmax)


def simulated_points(dimension: int, trim: float, most: int, paths: int) -> list[list[float]]:
    """A row of points for each sup F(k), then for UDmax and WDmax."""
    shortest = min(max(round(trim * _STEPS), 1), _STEPS // (most + 1))

    def batch(number: int) -> Floats:
        rng = np.random.default_rng([_SEED, dimension, number])
        sums = np.zeros((_STEPS + 1, dimension, _BATCH))
        sums[1:] = np.cumsum(rng.standard_normal((_STEPS, dimension, _BATCH)), axis=0)
        best = np.zeros((_STEPS + 1, most + 1, _BATCH))
        _explain(sums, shortest, best)
        return (best[-1, 1:] - best[-1, 0]).T / np.arange(1, most + 1)

    sup_f = np.concatenate(in_threads(batch, range(paths // _BATCH), "Simulating critical values"))
    points = np.quantile(sup_f, 0.95, axis=0)
    draws = [*sup_f.T, sup_f.max(axis=1), (sup_f * points[0] / points).max(axis=1)]
    return np.quantile(draws, 1 - np.array(TAILS), axis=1).T.round(3).tolist()


@compiled
def _explain(sums: Floats, shortest: int, best: Floats) -> None:
    """``best[j, k]``: the most that segment means explain of the first j steps, with k breaks."""
    n, (dimension, paths) = len(sums) - 1, sums.shape[1:]
    gain = np.empty(paths)
    for stop in range(shortest, n + 1):
        if n - shortest < stop < n:
            continue
        for start in range(stop - shortest + 1):
            if 0 < start < shortest:
                continue
            share = 1 / (stop - start)
            for r in range(paths):
                gain[r] = 0.0
            for a in range(dimension):
                for r in range(paths):
                    gain[r] += share * (sums[stop, a, r] - sums[start, a, r]) ** 2
            if start == 0:
                for r in range(paths):
                    best[stop, 0, r] = gain[r]
            for k in range(1, min(best.shape[1], start // shortest + 1)):
                for r in range(paths):
                    best[stop, k, r] = max(best[stop, k, r], best[start, k - 1, r] + gain[r])


if __name__ == "__main__":
    _rows = {f"{q} 0.15 5": simulated_points(q, 0.15, 5, _STORED_PATHS) for q in range(1, 11)}
    _TABLE.write_text(json.dumps(_rows, separators=(",", ":")) + "\n")
