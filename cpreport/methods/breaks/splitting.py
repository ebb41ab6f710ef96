"""Breaks under a robust loss: repeated splitting with the gradient test, and a block bootstrap."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.blocks import block_length, circular_blocks
from cpreport.fit.losses import Loss
from cpreport.fit.segments import SegmentFit, fit_segment
from cpreport.methods.breaks.sequential import no_room_after
from cpreport.methods.gradient.cusum import gradient_cusum
from cpreport.support.arrays import first_maximum
from cpreport.support.errors import InputError
from cpreport.support.progress import track

#: Moving dates in turn settles in a few passes. This limit only ends a cycle.
_MOST_PASSES = 20
#: The bootstrap makes about this many values at a time.
_CELLS = 200_000


class _Split(NamedTuple):
    """The evidence for splitting one stretch. The least of several is the strongest."""

    pvalue: float
    weakness: float  # minus the statistic over its critical value, for p-values at their floor
    date: int


@dataclass(frozen=True)
class Splitting:
    """A search under ``loss`` for segments of at least ``shortest`` rows."""

    sample: Sample
    loss: Loss
    shortest: int
    draws: int
    seed: int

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
                loss=self.loss,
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
        for _ in range(_MOST_PASSES):
            earlier = list(edges)
            for k in range(1, len(edges) - 1):
                edges[k] = self._best_date(*edges[k - 1 : k + 2])
            if edges == earlier:
                break
        return edges[1:-1]

    def _best_date(self, start: int, date: int, stop: int) -> int:
        """Fit each side of ``date``, and find where passing from one to the other loses least."""
        x, y, loss = self.sample.design, self.sample.response, self.loss
        fits = [fit_segment(x[i:j], y[i:j], loss) for i, j in [(start, date), (date, stop)]]
        before, after = (y[start:stop] - x[start:stop] @ fit.coefficients for fit in fits)
        gains = np.cumsum(loss.value(after) - loss.value(before))
        allowed = gains[self.shortest - 1 : len(gains) - self.shortest]
        return start + self.shortest + first_maximum(allowed)


def bootstrap_interval(
    index: int,
    before: SegmentFit,
    after: SegmentFit,
    loss: Loss,
    confidence: float,
    draws: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Resample each side's residuals in blocks, and place the break again between the two fits.

    The interval is symmetric, and one row wider on each side as Bai's is.
    """
    rows_before = len(before.design)
    jump = np.vstack([before.design, after.design]) @ (after.coefficients - before.coefficients)
    offset = np.where(np.arange(len(jump)) < rows_before, 0, jump)
    sides = [(side.residuals, block_length(len(side.design))) for side in (before, after)]
    step, misses = max(1, _CELLS // len(jump)), []
    for done in track(range(0, draws, step), -(-draws // step), "Bootstrap"):
        count = min(step, draws - done)
        noise = np.hstack([e[circular_blocks(rng, len(e), block, count)] for e, block in sides])
        gains = np.cumsum(loss.value(noise + offset - jump) - loss.value(noise + offset), axis=1)
        misses += np.abs(1 + gains[:, :-1].argmax(axis=1) - rows_before).tolist()
    margin = 1 + int(np.quantile(misses, confidence, method="higher"))
    return index - margin, index + margin
