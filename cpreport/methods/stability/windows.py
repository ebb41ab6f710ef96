"""Least squares on many windows of rows at once, from prefix sums."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import (
    LANES,
    as_lanes,
    each_at,
    empty_lanes,
    from_lanes,
    if_greater,
    in_lanes,
    lanes_from,
    zero_lanes,
)
from cpreport.support.threads import compiled_in_lanes, in_threads

_PIECE = 200_000
#: The sums of so many draws stay in the quickest cache.
_DRAWS = 16
_NUMBERS = np.arange(float(LANES))


def count_windows(n: int, shortest: int) -> int:
    starts = max(n - shortest + 1, 0)
    return starts * (starts + 1) // 2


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
        return np.repeat(stop - start - np.cumsum(count) + count, count) + np.arange(self.count)

    def pieces(self) -> list[Ints]:
        piece = np.cumsum(self.runs[:, 2]) // _PIECE
        return np.split(self.runs, np.flatnonzero(np.diff(piece)) + 1)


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
            return self._scatter(runs, sums, kept=empty_lanes(0, 0))

        pieces = windows.pieces()
        parts = in_threads(piece, pieces, "Windows") if threaded else [*map(piece, pieces)]
        return np.sum([part[0] for part in parts], axis=0), windows.count - sum(
            part[1] for part in parts
        )

    def deviations(self, windows: Windows, residuals: Floats) -> Floats:
        """D for each window, in rows; nan for a singular one."""
        runs = windows.runs
        if len(runs) > 1:  # the end of each would leave lanes empty
            starts = np.repeat(runs[:, 0], runs[:, 2])
            runs = np.column_stack([starts, starts + windows.lengths(), np.ones_like(starts)])
        kept = empty_lanes(math.ceil(windows.count / LANES), self._design.shape[1])
        self._scatter(runs, self._sums(residuals[:, None]), kept)
        return from_lanes(kept, windows.count).T

    def _scatter(self, runs: Ints, sums: Floats, kept: Floats) -> tuple[Floats, int]:
        """Give Σ D D' over some runs, and the number of regular windows."""
        (draws, p, _), ends = sums.shape, empty_lanes(0, 2)
        if (runs[:, 2] == 1).all():
            ends, runs = in_lanes(runs[:, :2].T), np.array([[0, 0, len(runs)]])
        lower, regular, room = (
            zero_lanes(draws, len(self._gram)),
            zero_lanes(1),
            empty_lanes(p + 2, p),
        )
        for first in range(0, draws, _DRAWS):
            part = slice(first, first + _DRAWS)
            _window_loop(self._gram, sums[part], runs, ends, room, lower[part], regular, kept)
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
    """Fit a window in each lane. Its moments are factored once as L D L', and serve all the draws.

    Parameters
    ----------
    gram : (p (p + 1) / 2, n + 1)
    sums : (draws, p, n + 1)
    runs : (runs, 3)
    ends : (sets, 2, lanes)
        The i and j of windows that lie apart. If there are any, the only run gives their count.
    room : (p + 2, p, lanes), overwritten
    lower : (draws, p (p + 1) / 2, lanes), added to
        The lower triangle of Σ D D'.
    regular : (1, lanes), filled
    kept : (sets, p, lanes) or empty, filled
        Each D of the last draw, if there is only one run.
    """
    draws, p, n = sums.shape[0], sums.shape[1], sums.shape[2] - 1
    factor, scatter, are_apart = as_lanes(room), as_lanes(lower), len(ends) > 0
    reciprocal, solved, lane = factor[p], factor[p + 1], lanes_from(_NUMBERS, 0)
    tiny = 1e-11 * n  # prefix sums of size n carry rounding, which hides a smaller pivot
    counted = 0.0
    for run in range(len(runs)):
        i, count = runs[run, 0], runs[run, 2]
        for done in range(0, count, LANES):
            j = runs[run, 1] + done
            starts, stops = i + 0.0, j + lane
            if are_apart:
                starts, stops = as_lanes(ends)[done // LANES, 0], as_lanes(ends)[done // LANES, 1]
            share = if_greater(count - done, lane, (stops - starts) * (1 / n), 0.0)

            row = 0
            for a in range(p):
                for b in range(a + 1):
                    if are_apart:
                        value = each_at(gram[row], stops) - each_at(gram[row], starts)
                    else:
                        value = lanes_from(gram[row], j) - gram[row, i]
                    for c in range(b):
                        value -= solved[c] * factor[b, c]
                    solved[b], row = value, row + 1
                    if b < a:
                        factor[a, b] = value * reciprocal[b]
                reciprocal[a] = if_greater(solved[a], tiny, 1 / solved[a], 0.0)
                share = if_greater(solved[a], tiny, share, 0.0)
            counted += if_greater(share, 0.0, 1.0, 0.0)
            for a in range(p):
                reciprocal[a] *= share

            for draw in range(draws):
                for a in range(p):
                    if are_apart:
                        value = each_at(sums[draw, a], stops) - each_at(sums[draw, a], starts)
                    else:
                        value = lanes_from(sums[draw, a], j) - sums[draw, a, i]
                    for b in range(a):
                        value -= factor[a, b] * solved[b]
                    solved[a] = value
                for a in range(p - 1, -1, -1):
                    value = solved[a] * reciprocal[a]
                    for b in range(a + 1, p):
                        value -= factor[b, a] * solved[b]
                    solved[a] = value
                    for b in range(a, p):
                        scatter[draw, b * (b + 1) // 2 + a] += value * solved[b]
            if len(kept):
                for a in range(p):
                    as_lanes(kept)[done // LANES, a] = if_greater(share, 0.0, solved[a], np.nan)
    as_lanes(regular)[0] = counted
