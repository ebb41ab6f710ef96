"""The edges of plateaus in a series: a quick search for the dates at which steps might be tried."""

import math

import numpy as np

from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT, MEDIAN_SIZE
from cpreport.support.arrays import Floats, Ints, Mask, prefix_sums

#: The rows that are averaged on each side of a date, in turn. Large edges hide small ones, so each
#: width comes twice.
_WIDTHS = (1, FEWEST_IN_A_SHIFT, 2 * FEWEST_IN_A_SHIFT) * 2
#: An edge is kept if its squared t value passes this many times log n, twice what Schwarz asks.
_KEPT = 4
#: If the levels leave more autocorrelation than this, the series wanders, and has no plateaus.
_NO_PLATEAUS = 0.9


def find_edges(residuals: Floats, root: Floats, is_allowed: Mask, apart: int, most: int) -> Ints:
    """List up to ``most`` dates, each ``apart`` rows or more from the others.

    ``root`` holds the roots of the rows' weights, and ``is_allowed`` has an entry for each date
    from 0 to n. A date is tried if the means on its two sides differ by √(2 log(n/10)) robust
    standard deviations of all such differences, which chance brings about a few times.
    """
    n = len(residuals)
    deviations = math.sqrt(2 * math.log(max(n / 10, 8)))
    edges: list[int] = []
    for width in (width for width in _WIDTHS if 4 * width <= n):
        sums = prefix_sums(_plateaus(residuals, root, edges)[2])
        dates = np.arange(width, n - width + 1)
        moves = np.abs(sums[dates + width] - 2 * sums[dates] + sums[dates - width])
        is_far = moves > max(deviations * np.median(moves) / MEDIAN_SIZE, 1e-9)
        is_far &= is_allowed[dates]
        largest = dates[is_far][np.argsort(-moves[is_far].round(9), kind="stable")]
        for date in largest[: 2 * width * most]:
            if len(edges) < most and all(abs(date - edge) >= max(apart, width) for edge in edges):
                edges = sorted([*edges, int(date)])
        edges = _without_the_weak(residuals, root, edges)
    if ar1_coefficient(_plateaus(residuals, root, edges)[2]) > _NO_PLATEAUS:
        edges = []
    return np.array(edges, dtype=np.int64)


def _plateaus(residuals: Floats, root: Floats, edges: list[int]) -> tuple[Floats, Floats, Floats]:
    """Give the level and the weight of each stretch between edges, and what the levels leave."""
    starts = np.array([0, *edges])
    weights = np.add.reduceat(root**2, starts)
    levels = np.add.reduceat(root * residuals, starts) / weights
    return levels, weights, residuals - root * np.repeat(levels, np.diff(starts, append=len(root)))


def _without_the_weak(residuals: Floats, root: Floats, edges: list[int]) -> list[int]:
    """Drop the weakest edge while the levels on its two sides are not clearly different."""
    while edges:
        levels, weights, left = _plateaus(residuals, root, edges)
        gains = np.diff(levels) ** 2 / (1 / weights[:-1] + 1 / weights[1:])
        weakest = int(np.argmin(gains))
        if gains[weakest] > _KEPT * math.log(len(root)) * np.mean(left**2):
            break
        edges = edges[:weakest] + edges[weakest + 1 :]
    return edges
