"""Breaks under a robust loss: repeated splitting with the gradient test, and a block bootstrap."""

import math
from itertools import pairwise

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.blocks import block_length, circular_blocks
from cpreport.fit.losses import Loss
from cpreport.methods.breaks.segments import SegmentFit, fit_segment
from cpreport.methods.gradient.cusum import gradient_cusum
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError
from cpreport.support.progress import track


def split_repeatedly(
    sample: Sample,
    loss: Loss,
    shortest: int,
    wanted: int | None,
    most: int,
    level: float,
    draws: int,
    seed: int,
) -> list[int]:
    """Split where the evidence is strongest, while a stretch rejects or until ``wanted`` breaks."""
    breaks: list[int] = []
    tested: dict[tuple[int, int], tuple[float, float, int] | None] = {}
    while len(breaks) < (most if wanted is None else wanted):
        stretches = list(pairwise([0, *breaks, sample.nobs]))
        for stretch in stretches:
            if stretch not in tested:
                tested[stretch] = _evidence(sample, *stretch, loss, shortest, draws, seed)
        found = [evidence for stretch in stretches if (evidence := tested[stretch])]
        if not found and wanted is not None:
            raise InputError(
                f"After {len(breaks)} breaks no stretch is long enough to split. "
                "Ask for fewer breaks, or a smaller min_size."
            )
        if not found or (wanted is None and min(found)[0] > level):
            break
        breaks = _refined(sample, sorted([*breaks, min(found)[2]]), loss, shortest)
    return breaks


def _evidence(
    sample: Sample, start: int, stop: int, loss: Loss, shortest: int, draws: int, seed: int
) -> tuple[float, float, int] | None:
    """The p-value, a tie-break, and the peak of one stretch; None if it cannot be split."""
    n = stop - start
    if n < 2 * shortest:
        return None
    # A change inflates long blocks and hides itself, so the shortest of the usual range is taken.
    block = math.ceil(n ** (1 / 3) - 1e-9)
    try:
        part = sample.rows(start, stop).checked()
        result = gradient_cusum(
            part, loss=loss, block=block, standardize=True, n_resamples=draws, rng=seed
        )
    except InputError:
        if n == sample.nobs:
            raise
        return None
    peak = shortest + first_maximum(result.process[shortest - 1 : n - shortest])
    return result.pvalue, -result.statistic / result.critical_values[0.1], start + peak


def _best_split(loss: Loss, before: Floats, after: Floats, shortest: int) -> int:
    """The split with the least loss, given each row's residual under the two fits."""
    gains = np.cumsum(loss.value(after) - loss.value(before))
    return shortest + first_maximum(gains[shortest - 1 : len(gains) - shortest])


def _refined(sample: Sample, breaks: list[int], loss: Loss, shortest: int) -> list[int]:
    """Move each break between its neighbours and fit again, until none moves."""
    edges = [0, *breaks, sample.nobs]
    for _ in range(20):
        earlier = list(edges)
        for k in range(1, len(edges) - 1):
            x, y = (rows[edges[k - 1] : edges[k + 1]] for rows in (sample.design, sample.response))
            cut = edges[k] - edges[k - 1]
            fits = [fit_segment(x[side], y[side], loss) for side in (slice(cut), slice(cut, None))]
            before, after = (y - x @ fit.coefficients for fit in fits)
            edges[k] = edges[k - 1] + _best_split(loss, before, after, shortest)
        if edges == earlier:
            break
    return edges[1:-1]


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
    cut = len(before.design)
    jump = np.vstack([before.design, after.design]) @ (after.coefficients - before.coefficients)
    offset = np.where(np.arange(len(jump)) < cut, 0, jump)
    sides = [(side.residuals, block_length(len(side.design))) for side in (before, after)]
    step, misses = max(1, 200_000 // len(jump)), []
    for done in track(range(0, draws, step), -(-draws // step), "Bootstrap"):
        count = min(step, draws - done)
        noise = np.hstack([e[circular_blocks(rng, len(e), block, count)] for e, block in sides])
        gains = np.cumsum(loss.value(noise + offset - jump) - loss.value(noise + offset), axis=1)
        misses += np.abs(1 + gains[:, :-1].argmax(axis=1) - cut).tolist()
    margin = 1 + int(np.quantile(misses, confidence, method="higher"))
    return index - margin, index + margin
