"""Breaks under a robust loss: repeated splitting with the gradient test, and a block bootstrap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.blocks import block_length, circular_blocks
from cpreport.fit.losses import Loss
from cpreport.fit.segments import SegmentFit, fit_without_covariance
from cpreport.methods.dating.sequential import no_room_after
from cpreport.methods.gradient.cusum import gradient_cusum
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError
from cpreport.support.progress import track

#: Moving dates in turn settles in a few passes. This limit only ends a cycle.
_MOST_PASSES = 20
#: The bootstrap makes about this many values at a time.
_CELLS = 200_000
#: A date common to several quantiles is sought at so many even dates, from the best few of those,
#: and among so many neighbours on each side.
_EVEN_DATES, _STARTS, _NEIGHBOURS = 8, 3, 2


class _Split(NamedTuple):
    """The evidence for splitting one stretch. The least of several is the strongest."""

    pvalue: float
    weakness: float  # minus the statistic over its critical value, for p-values at their floor
    date: int


class _Fit(NamedTuple):
    coefficients: Floats
    loss: float


@dataclass(frozen=True)
class Splitting:
    """A search under the sum of the ``losses``, for segments of at least ``shortest`` rows."""

    sample: Sample
    losses: Sequence[Loss]
    shortest: int
    draws: int
    seed: int
    _known_fits: dict[tuple[int, int], list[_Fit]] = field(default_factory=dict, init=False)

    def breaks(self, *, wanted: int | None, most: int, level: float) -> list[int]:
        """Split where the evidence is strongest, while a stretch rejects or until ``wanted``."""
        breaks: list[int] = []
        tested: dict[tuple[int, int], _Split | None] = {}
        while len(breaks) < (most if wanted is None else wanted):
            stretches = list(pairwise([0, *breaks, self.sample.nobs]))
            for stretch in stretches:
                if stretch not in tested:
                    tested[stretch] = self._test(*stretch)
            best = min(filter(None, map(tested.get, stretches)), default=None)
            if best is None and wanted is not None:
                raise no_room_after(len(breaks))
            if best is None or (wanted is None and best.pvalue > level):
                break
            breaks = self._settled(sorted([*breaks, best.date]))
        return breaks

    def _test(self, start: int, stop: int) -> _Split | None:
        """Run the gradient test on one stretch. It gives None if that cannot be split."""
        n, shortest = stop - start, self.shortest
        if n < 2 * shortest:
            return None
        try:
            result = gradient_cusum(
                self.sample.rows(start, stop).checked(),
                loss=self.losses[0] if len(self.losses) == 1 else list(self.losses),
                # A change inflates long blocks and hides itself, so this is the shortest usual one.
                block=math.ceil(n ** (1 / 3) - 1e-9),
                standardize=True,
                n_resamples=self.draws,
                rng=self.seed,
            )
        except InputError:
            if n == self.sample.nobs:
                raise
            return None
        peak = shortest + first_maximum(result.process[shortest - 1 : n - shortest])
        return _Split(result.pvalue, -result.statistic / result.critical_values[0.1], start + peak)

    def _settled(self, breaks: list[int]) -> list[int]:
        """Move each break between its neighbours and fit again, until none moves."""
        edges = [0, *breaks, self.sample.nobs]
        move = self._best_date if len(self.losses) == 1 else cache(self._least_loss)
        for _ in range(_MOST_PASSES):
            earlier = list(edges)
            for k in range(1, len(edges) - 1):
                edges[k] = move(*edges[k - 1 : k + 2])
            if edges == earlier:
                break
        return edges[1:-1]

    def _fits(self, start: int, stop: int) -> list[_Fit]:
        """Fit a stretch under each loss, once however often the search comes back to it."""
        if (start, stop) not in self._known_fits:
            x, y = self.sample.design[start:stop], self.sample.response[start:stop]
            fits = zip(self.losses, fit_without_covariance(x, y, self.losses), strict=True)
            self._known_fits[start, stop] = [
                _Fit(coefficients, float(loss.value(residuals).sum()))
                for loss, (coefficients, residuals) in fits
            ]
        return self._known_fits[start, stop]

    def _best_date(self, start: int, date: int, stop: int) -> int:
        """Fit each side of ``date``, and find where passing from one to the other loses least."""
        x, y = self.sample.design, self.sample.response
        gains = np.zeros(stop - start)
        for loss, *fits in zip(
            self.losses, self._fits(start, date), self._fits(date, stop), strict=True
        ):
            before, after = (y[start:stop] - x[start:stop] @ fit.coefficients for fit in fits)
            gains += np.cumsum(loss.value(after) - loss.value(before))
        allowed = gains[self.shortest - 1 : len(gains) - self.shortest]
        return start + self.shortest + first_maximum(allowed)

    def _least_loss(self, start: int, date: int, stop: int) -> int:
        """Find the date with the least summed loss (Oka and Qu 2011), without fitting them all.

        Some even dates are fitted, and the best of them are moved until they rest. The winner then
        meets its neighbours.
        """
        low, high = start + self.shortest, stop - self.shortest

        def loss_at(k: int) -> float:
            by_loss = zip(self._fits(start, k), self._fits(k, stop), strict=True)
            return sum(fit.loss for sides in by_loss for fit in sides)

        def at_rest(k: int) -> int:
            while loss_at(moved := self._best_date(start, k, stop)) < loss_at(k):
                k = moved
            return k

        even = np.linspace(low, high, _EVEN_DATES).round().astype(int).tolist()
        best = min(map(at_rest, sorted({date, *even}, key=loss_at)[:_STARTS]), key=loss_at)
        while True:
            near = range(max(best - _NEIGHBOURS, low), min(best + _NEIGHBOURS, high) + 1)
            if (nearest := min(near, key=loss_at)) == best:
                return best
            best = nearest


def bootstrap_interval(
    index: int,
    sides: Mapping[Loss, tuple[SegmentFit, SegmentFit]],
    confidence: float,
    draws: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Resample each side's residuals in blocks, and place the break again between the two fits.

    ``sides`` has the fits before and after it under each loss. The interval is symmetric, and one
    row wider on each side as Bai's is.
    """
    counts = [len(side.design) for side in next(iter(sides.values()))]
    step, misses = max(1, _CELLS // sum(counts)), []
    for done in track(range(0, draws, step), -(-draws // step), "Bootstrap"):
        count = min(step, draws - done)
        first, second = (circular_blocks(rng, n, block_length(n), count) for n in counts)
        gains = np.zeros((count, sum(counts)))
        for loss, (before, after) in sides.items():
            design = np.vstack([before.design, after.design])
            jump = design @ (after.coefficients - before.coefficients)
            offset = np.where(np.arange(len(jump)) < counts[0], 0, jump)
            noise = np.hstack([before.residuals[first], after.residuals[second]])
            gains += np.cumsum(loss.value(noise + offset - jump) - loss.value(noise + offset), 1)
        misses += np.abs(1 + gains[:, :-1].argmax(axis=1) - counts[0]).tolist()
    margin = 1 + int(np.quantile(misses, confidence, method="higher"))
    return index - margin, index + margin
