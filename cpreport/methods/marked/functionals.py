"""Statistics of T(k/n, z) = n^(−1/2) Σ_{i≤k} u_i 1(X_i ≤ z), for each column of residuals u.

z runs over the observed points and +∞. T is a step function of s, so ∫ T² ds is a sum over
k = 1, ..., n − 1.
"""

from collections.abc import Collection

import numpy as np

from cpreport.methods.marked.trees import RunningPeaks, running_squares
from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import as_lanes, from_lanes, in_lanes, larger, magnitude, zero_lanes
from cpreport.support.threads import compiled_in_lanes

UNMARKED = ("ks", "cm")
WEIGHTED = ("t3", "t4")
STATISTICS = ("t1", "t2", *WEIGHTED, *UNMARKED)


class MarkedProcess:
    """With ``center``, the process is T(s, z) − s T(1, z)."""

    def __init__(self, covariates: Floats, center: bool) -> None:
        self._covariates, self._center = np.ascontiguousarray(covariates), center
        self._by_trees = covariates.shape[1] == 1 and not center
        self._ranks = np.unique(covariates[:, 0], return_inverse=True)[1].astype(np.int64)
        self._by_rank = np.argsort(self._ranks, kind="stable")
        self._peaks = RunningPeaks(self._ranks)

    def path(self, residuals: Floats, marked: bool) -> Floats:
        """sup_z |T(k/n, z)| for one column of residuals, or |T(k/n, ∞)|."""
        if not marked:
            sums = np.abs(self._unmarked(residuals))
        elif self._by_trees:
            sums = self._peaks(residuals)
        else:
            sums = _all_pairs(self._covariates, residuals, residuals[:0], self._center, True)[0]
        return sums[:, 0] / np.sqrt(len(residuals))

    def statistics(self, names: Collection[str], residuals: Floats, variance: Floats) -> Floats:
        """A row for each column of ``residuals``. Only t3 and t4 need ``variance``, σ²(X_k)."""
        n = len(residuals)
        found: dict[str, Floats] = {}
        if any(name in UNMARKED for name in names):
            sums = self._unmarked(residuals)
            found |= {"ks": np.abs(sums).max(axis=0) / n**0.5, "cm": (sums[:-1] ** 2).sum(0) / n**2}
        if any(name not in UNMARKED for name in names):
            if self._by_trees:
                peaks, over_s, over_z = self._from_trees(names, residuals, variance)
            else:
                peaks, over_s, over_z = _all_pairs(
                    self._covariates, residuals, variance, self._center, self._center
                )
            found["t1"], found["t2"] = peaks.max(axis=0) / n**0.5, over_s.max(axis=0) / n**2
            found["t3"], found["t4"] = over_z.max(axis=0) / n**2, over_z[:-1].sum(axis=0) / n**3
        return np.column_stack([found[name] for name in names])

    def _unmarked(self, residuals: Floats) -> Floats:
        return np.cumsum(residuals - residuals.mean(axis=0) if self._center else residuals, axis=0)

    def _from_trees(
        self, names: Collection[str], residuals: Floats, variance: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """As :func:`_all_pairs` in n log n, leaving at zero what ``names`` do not need."""
        n, ranks, order = len(residuals), self._ranks, self._by_rank
        zeros: Floats = np.zeros((1, residuals.shape[1]))
        peaks = over_s = over_z = zeros
        starts = np.flatnonzero(np.diff(ranks[order], prepend=-1))  # tied values enter together
        if "t1" in names:
            peaks = self._peaks(residuals)
        if "t2" in names:
            later = np.repeat(np.arange(n - 1.0, -1, -1)[:, None], residuals.shape[1], axis=1)
            over_s = running_squares(order, residuals[order], later)[np.append(starts[1:], n) - 1]
        if any(name in WEIGHTED for name in names):
            at_or_above = np.cumsum(variance[order][::-1], axis=0)[::-1][starts]
            over_z = running_squares(ranks, residuals, at_or_above)
        return peaks, over_s, over_z


def _all_pairs(
    covariates: Floats, residuals: Floats, variance: Floats, center: bool, every_row: bool
) -> tuple[Floats, Floats, Floats]:
    """For S = √n T: max_z |S| by k, Σ_k S² by z, and Σ_z S² σ²(z) by k.

    Without ``every_row``, a z is visited only at the rows that move its sum. The first array then
    has the right maximum, but is not the path. With ``center``, every row moves the sum.
    """
    (n, draws), sets = residuals.shape, in_lanes(residuals)
    peaks, over_s, rises = (zero_lanes(len(sets), size) for size in (n, n + 1, n))
    room = np.empty(n), np.empty(n, np.int64)
    _sum_pairs(
        covariates.T.copy(),
        sets,
        in_lanes(variance),
        center,
        every_row,
        *room,
        peaks,
        over_s,
        rises,
    )
    return (
        from_lanes(peaks, draws),
        from_lanes(over_s, draws),
        from_lanes(rises, draws).cumsum(axis=0),
    )


@compiled_in_lanes
def _sum_pairs(
    covariates: Floats,
    residuals: Floats,
    variance: Floats,
    center: bool,
    every_row: bool,
    below: Floats,
    visited: Ints,
    peaks: Floats,
    over_s: Floats,
    rises: Floats,
) -> None:
    """Fill in the last three arrays, which start as zeros, for a draw in each lane.

    ``covariates`` has a row for each. ``below`` and ``visited`` are overwritten.
    """
    n, values, peak = len(below), as_lanes(residuals), as_lanes(peaks)
    for z in range(n + 1):  # the last stands for +∞
        for k in range(n):
            below[k] = 1.0
        for a in range(len(covariates) if z < n else 0):
            limit = covariates[a, z]
            for k in range(n):
                below[k] *= covariates[a, k] <= limit
        count = 0
        for k in range(n):
            visited[count] = k  # the next overwrites it unless it counts, which spares a branch
            count += every_row | (below[k] > 0)
        for each in range(len(values)):
            running = drift = squares = 0.0
            for k in range(n if center else 0):
                drift += below[k] * values[each, k]
            drift /= n
            for k in visited[:count]:
                step = below[k] * values[each, k] - drift
                rise = step * (2 * running + step)  # of the square, for all later rows
                running += step
                peak[each, k] = larger(peak[each, k], magnitude(running))
                squares += (n - 1.0 - k) * rise
                if z < variance.shape[1]:
                    as_lanes(rises)[each, k] += as_lanes(variance)[each, z] * rise
            as_lanes(over_s)[each, z] = squares
