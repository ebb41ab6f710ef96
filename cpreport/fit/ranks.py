"""Ranks, Kendall's sum of signs, and Sen's slope."""

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled

#: Halving a range of slopes so many times leaves only rounding.
_HALVINGS = 200


def mid_ranks(values: Floats) -> Floats:
    """Rank from 1. Values that differ by rounding alone share the mean of their ranks."""
    order = np.argsort(values)
    gaps = np.diff(values[order], prepend=-np.inf)
    starts = np.flatnonzero(gaps > 1e-9 * np.abs(values).max())
    counts = np.diff(starts, append=len(values))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(starts + (counts + 1) / 2, counts)
    return ranks


def signs_to_earlier(values: Floats, groups: list[Ints]) -> Floats:
    """Give each row the sum of sign(its value − an earlier one's), within its group of rows."""
    signs = np.zeros(len(values))
    for rows in groups:
        lower, higher = _earlier_counts(np.unique(values[rows], return_inverse=True)[1])
        signs[rows] = lower - higher
    return signs


def variance_of_signs(values: Floats, groups: list[Ints]) -> float:
    """Give the variance of the sum of all those signs if the order is random, allowing for ties."""

    def of_count(t: Floats) -> float:
        return float(np.sum(t * (t - 1) * (2 * t + 5))) / 18

    ties = [np.unique(values[rows], return_counts=True)[1].astype(float) for rows in groups]
    return sum(of_count(counts.sum(keepdims=True)) - of_count(counts) for counts in ties)


def ranked_slope(values: Floats, times: Floats, groups: list[Ints], rank: int) -> float:
    """Find the slope of this rank, from 1, among those of all pairs of rows within a group.

    A pair's slope is below b just if the pair falls in values − b × times. Counting such pairs
    takes n log n steps, so halving finds the slope without a list of all n² of them.
    """
    values, times = values - np.median(values), times - np.median(times)

    def count_below(slope: float) -> int:
        tilted = values - slope * times
        places = (np.unique(tilted[rows], return_inverse=True)[1] for rows in groups)
        return sum(int(_earlier_counts(each)[1].sum()) for each in places)

    high = 2 * float(np.ptp(values) / np.diff(times).min())
    low, least = -high, 1e-14 * float(np.ptp(values) / np.ptp(times))
    for _ in range(_HALVINGS):
        if high - low <= max(least, 1e-14 * abs(high)):
            break
        middle = (low + high) / 2
        low, high = (middle, high) if count_below(middle) < rank else (low, middle)
    return 0.0 if abs(high) <= 100 * least else float(f"{high:.12g}")


@compiled
def _earlier_counts(places: Ints) -> tuple[Ints, Ints]:
    """Count for each row the earlier rows with a lower place, and those with a higher one.

    ``places`` number the distinct values from 0. A Fenwick tree holds the counts so far.
    """
    n = len(places)
    tree, equal = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
    lower, higher = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for row in range(n):
        node = places[row]
        while node > 0:
            lower[row] += tree[node]
            node -= node & -node
        higher[row] = row - lower[row] - equal[places[row]]
        equal[places[row]] += 1
        node = places[row] + 1
        while node <= n:
            tree[node] += 1
            node += node & -node
    return lower, higher
