"""Least squares on many windows of rows at once, from prefix sums."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import (
    LANES,
    as_lanes,
    each_at,
    empty_lanes,
    if_greater,
    in_lanes,
    lanes_from,
    zero_lanes,
)
from cpreport.support.threads import compiled_in_lanes, in_threads

_PIECE = 200_000
#: The factors of so many sets of lanes stay in the quickest cache.
_TILE = 8
_LANE = np.arange(float(LANES))


def count_windows(n: int, shortest: int) -> int:
    starts = max(n - shortest + 1, 0)
    return starts * (starts + 1) // 2


def _places_in_runs(counts: Ints) -> Ints:
    """Count from zero within each of several runs, which have these lengths."""
    return np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)


@dataclass(frozen=True)
class Windows:
    """A run (i, j, c) stands for c windows: the rows i+1..j, i+1..j+1, and so on."""

    runs: Ints

    @classmethod
    def every(cls, n: int, shortest: int) -> "Windows":
        starts = np.arange(n - shortest + 1)
        return cls(np.column_stack([starts, starts + shortest, n - shortest + 1 - starts]))

    @classmethod
    def at_random(cls, n: int, shortest: int, count: int, seed: int) -> "Windows":
        """Every window has the same chance."""
        stream, choices = np.random.default_rng([seed, count]), n - shortest + 2
        one = stream.integers(choices, size=count)
        other = (one + stream.integers(1, choices, size=count)) % choices
        starts, stops = np.minimum(one, other), np.maximum(one, other) + shortest - 1
        order = np.argsort(starts, kind="stable")
        return cls(np.column_stack([starts[order], stops[order], np.ones_like(starts)]))

    @property
    def count(self) -> int:
        return int(self.runs[:, 2].sum())

    def lengths(self) -> Ints:
        start, stop, count = self.runs.T
        return np.repeat(stop - start, count) + _places_in_runs(count)

    def pieces(self) -> list[Ints]:
        piece = np.cumsum(self.runs[:, 2]) // _PIECE
        return np.split(self.runs, np.flatnonzero(np.diff(piece)) + 1)


class _Sets(NamedTuple):
    """Windows cut into sets of lanes.

    ``runs`` has a run for each set. Windows that lie apart have their i and j in ``ends``, of shape
    (sets, 2, lanes), and only their count in ``runs``.
    """

    runs: Ints
    ends: Floats

    @classmethod
    def of(cls, runs: Ints) -> "_Sets":
        ends = empty_lanes(0, 2)
        if (runs[:, 2] == 1).all():
            runs, ends = np.array([[0, 0, len(runs)]]), in_lanes(runs[:, :2].T)
        counts = -(-runs[:, 2] // LANES)
        done = LANES * _places_in_runs(counts)
        cut = np.repeat(runs, counts, axis=0)
        cut[:, 1] += done
        cut[:, 2] = np.minimum(cut[:, 2] - done, LANES)
        return cls(cut, ends)


class WindowFits:
    """D = ((j − i)/n)(b_ij − b̂) on an orthonormal design. Singular windows are skipped."""

    def __init__(self, design: Floats) -> None:
        n, p = design.shape
        self._design = design
        self._gram = np.zeros((p * (p + 1) // 2, n + 1))
        for row, (a, b) in enumerate(zip(*np.tril_indices(p), strict=True)):
            np.cumsum(design[:, a] * design[:, b], out=self._gram[row, 1:])

    def _sums(self, residuals: Floats) -> Floats:
        n, p = self._design.shape
        sums = np.zeros((residuals.shape[1], p, n + 1))
        np.multiply(residuals.T[:, None, :], self._design.T, out=sums[:, :, 1:])
        return np.cumsum(sums, axis=2, out=sums)

    def scatter(
        self, windows: Windows, residuals: Floats, threaded: bool = False
    ) -> tuple[Floats, int]:
        """Σ D D' for each column of full-sample residuals, and the number of singular windows."""
        sums = self._sums(residuals)

        def piece(runs: Ints) -> tuple[Floats, int]:
            return self._scatter(_Sets.of(runs), sums, kept=empty_lanes(0, 0))

        parts = in_threads(piece, windows.pieces(), "Windows", is_worth_it=threaded)
        regular = sum(part[1] for part in parts)
        return np.sum([part[0] for part in parts], axis=0), windows.count - regular

    def deviations(self, windows: Windows, residuals: Floats) -> Floats:
        """D for each window, in rows; nan for a singular one."""
        sets = _Sets.of(windows.runs)
        kept = empty_lanes(len(sets.runs), self._design.shape[1])
        self._scatter(sets, self._sums(residuals[:, None]), kept)
        return kept.swapaxes(1, 2)[sets.runs[:, 2:] > _LANE]

    def _scatter(self, sets: _Sets, sums: Floats, kept: Floats) -> tuple[Floats, int]:
        """Give Σ D D' over some windows, and the number of regular ones."""
        draws, p, _ = sums.shape
        lower, regular = zero_lanes(draws, len(self._gram)), zero_lanes(1)
        _window_loop(self._gram, sums, *sets, empty_lanes(_TILE, p + 2, p), lower, regular, kept)
        scatter, (a, b) = np.empty((draws, p, p)), np.tril_indices(p)
        scatter[:, a, b] = scatter[:, b, a] = lower.sum(axis=2)
        return scatter, int(regular.sum())


@compiled_in_lanes
def _window_loop(
    gram: Floats,
    sums: Floats,
    runs: Ints,
    ends: Floats,
    room: Floats,
    lower: Floats,
    regular: Floats,
    kept: Floats,
) -> None:
    """Fit a window in each lane. Its moments are factored once as L P L', and serve all the draws.

    Parameters
    ----------
    gram : (p (p + 1) / 2, n + 1)
    sums : (draws, p, n + 1)
    runs, ends
        Those of :class:`_Sets`.
    room : (tile, p + 2, p, lanes), overwritten
        For each set: the p rows of L, the window's share over each pivot in P, and then D.
    lower : (draws, p (p + 1) / 2, lanes), added to
        The lower triangle of Σ D D'.
    regular : (1, lanes), added to
        The count of windows that are not singular.
    kept : (sets, p, lanes) or empty, filled
        Each D of the last draw.
    """
    draws, p, n = sums.shape[0], sums.shape[1], sums.shape[2] - 1
    work, apart, lane = as_lanes(room), as_lanes(ends), lanes_from(_LANE, 0)
    tiny = 1e-11 * n  # prefix sums of size n carry rounding, which hides a smaller pivot
    for first in range(0, len(runs), _TILE):
        size = len(runs) - first if len(runs) - first < _TILE else _TILE
        for t in range(size):
            k, factor, reciprocal, scaled = first + t, work[t], work[t, p], work[t, p + 1]
            i, j, row = runs[k, 0], runs[k, 1], 0
            length = apart[k, 1] - apart[k, 0] if len(apart) else j - i + lane
            share = if_greater(runs[k, 2], lane, length * (1 / n), 0.0)
            for a in range(p):
                for b in range(a + 1):
                    if len(apart):
                        value = each_at(gram[row], apart[k, 1]) - each_at(gram[row], apart[k, 0])
                    else:
                        value = lanes_from(gram[row], j) - gram[row, i]
                    for c in range(b):
                        value -= scaled[c] * factor[b, c]
                    scaled[b], row = value, row + 1
                    if b < a:
                        factor[a, b] = value * reciprocal[b]
                reciprocal[a] = if_greater(scaled[a], tiny, 1 / scaled[a], 0.0)
                share = if_greater(scaled[a], tiny, share, 0.0)
            for a in range(p):
                reciprocal[a] *= share
            as_lanes(regular)[0] += if_greater(share, 0.0, 1.0, 0.0)

        for draw in range(draws):
            for t in range(size):
                k, factor, solved = first + t, work[t], work[t, p + 1]
                i, j = np.uint64(runs[k, 0]), runs[k, 1]
                for a in range(p):
                    prefix = sums[draw, a]
                    if len(apart):
                        value = each_at(prefix, apart[k, 1]) - each_at(prefix, apart[k, 0])
                    else:
                        value = lanes_from(prefix, j) - prefix[i]
                    for b in range(a):
                        value -= factor[a, b] * solved[b]
                    solved[a] = value
                for a in range(p - 1, -1, -1):
                    value = solved[a] * factor[p, a]
                    for b in range(a + 1, p):
                        value -= factor[b, a] * solved[b]
                    solved[a] = value
                    if len(kept):
                        as_lanes(kept)[k, a] = if_greater(factor[p, a], 0.0, value, np.nan)
            row = 0
            for a in range(p):
                for b in range(a + 1):
                    total = 0.0
                    for t in range(size):
                        total += work[t, p + 1, a] * work[t, p + 1, b]
                    as_lanes(lower)[draw, row] += total
                    row += 1
