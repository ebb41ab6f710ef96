"""Shao and Zhang's (2010) self-normalized CUSUM, on the ranks of absolute deviations."""

import numpy as np

from cpreport.support.arrays import Floats


def ranks_of_sizes(residuals: Floats) -> Floats:
    """Of the distances from the median. Those that differ by rounding alone share their rank."""
    sizes = np.abs(residuals - np.median(residuals))
    order = np.argsort(sizes)
    starts = np.flatnonzero(np.diff(sizes[order], prepend=-np.inf) > 1e-9 * sizes.max())
    counts = np.diff(starts, append=len(sizes))
    ranks = np.empty(len(sizes))
    ranks[order] = np.repeat(starts + (counts + 1) / 2, counts)
    return ranks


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
