"""Shao and Zhang's (2010) self-normalized CUSUM, and the ranks on which it is taken."""

import numpy as np

from cpreport.fit.ranks import mid_ranks
from cpreport.support.arrays import Floats

#: A tail is the outermost fifth of the values.
_BELOW_THE_TAIL = 0.8


def ranks_of_sizes(residuals: Floats) -> Floats:
    """Rank the distances from the median."""
    return mid_ranks(np.abs(residuals - np.median(residuals)))


def tail_path(ranks: Floats) -> Floats:
    """Give the statistic of how far the ranks reach into the upper tail, at the inner splits.

    The tenth of the rows at either end may hold no value of the tail, and is not searched.
    """
    n = ranks.shape[-1]
    path = self_normalized_path(np.maximum(ranks - _BELOW_THE_TAIL * n, 0))
    return path[..., n // 10 - 1 : n - n // 10]


def range_so_far(ranks: Floats) -> Floats:
    """Give the range of the centred ranks' running sums up to each row, from zero, over n^1.5."""
    n = ranks.shape[-1]
    sums = np.cumsum(ranks - (n + 1) / 2, axis=-1) / n**1.5
    highest = np.maximum.accumulate(np.maximum(sums, 0), axis=-1)
    return highest - np.minimum.accumulate(np.minimum(sums, 0), axis=-1)


def self_normalized_path(series: Floats) -> Floats:
    """The statistic for a split after 1, ..., n − 1 values. Time runs along the last axis."""
    n = series.shape[-1]
    centred = series - series.mean(axis=-1, keepdims=True)
    before, after = np.cumsum(centred, axis=-1), np.cumsum(centred[..., ::-1], axis=-1)
    spread = _bridge_squares(before)[..., :-1] + _bridge_squares(after)[..., -2::-1]
    return n * before[..., :-1] ** 2 / np.maximum(spread, 1e-12)


def _bridge_squares(sums: Floats) -> Floats:
    """For each k, the sum over t ≤ k of (S_t − S_k t/k)²."""
    k = np.arange(1.0, sums.shape[-1] + 1)
    slope = sums / k
    cross = 2 * slope * np.cumsum(k * sums, axis=-1)
    return np.cumsum(sums**2, axis=-1) - cross + slope**2 * np.cumsum(k**2)
