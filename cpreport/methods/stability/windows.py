"""Least squares on many windows of rows at once, from prefix sums."""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled_loosely, in_threads

_PIECE = 200_000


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
        sums, nowhere = self._sums(residuals), np.empty((0, 0))

        def piece(runs: Ints) -> tuple[Floats, int]:
            return _window_loop(self._gram, sums, runs, nowhere)

        pieces = windows.pieces()
        parts = in_threads(piece, pieces, "Windows") if threaded else [*map(piece, pieces)]
        return np.sum([part[0] for part in parts], axis=0), sum(part[1] for part in parts)

    def deviations(self, windows: Windows, residuals: Floats) -> Floats:
        """D for each window, in rows; nan for a singular one."""
        kept = np.empty((windows.count, self._design.shape[1]))
        _window_loop(self._gram, self._sums(residuals[:, None]), windows.runs, kept)
        return kept


@compiled_loosely
def _window_loop(gram: Floats, sums: Floats, runs: Ints, kept: Floats) -> tuple[Floats, int]:
    # Windows are taken a tile at a time, and every innermost loop runs along the tile, so that it
    # becomes vector instructions. Each tile is factored once as L D L' and serves all the draws.
    # Unsigned offsets spare the compiler a check for negative indexes.
    draws, p, n = sums.shape[0], sums.shape[1], sums.shape[2] - 1
    tile = 128
    factor, reciprocal = np.zeros((p, p, tile)), np.zeros((p, tile))
    solved, share = np.zeros((p, tile)), np.zeros(tile)
    segments = np.zeros((tile, 4), np.uint64)  # place in the tile, i, first j, count
    scatter = np.zeros((draws, p, p))
    tiny = 1e-11 * n  # prefix sums of size n carry rounding, which hides a smaller pivot
    run = taken = done = singular = 0
    while run < len(runs):
        size = pieces = 0
        while size < tile and run < len(runs):
            i, j = runs[run, 0], runs[run, 1] + taken
            count = min(runs[run, 2] - taken, tile - size)
            segments[pieces, 0], segments[pieces, 1] = size, i
            segments[pieces, 2], segments[pieces, 3] = j, count
            for t in range(count):
                share[np.uint64(size + t)] = (j - i + t) * (1.0 / n)
            size, pieces, taken = size + count, pieces + 1, taken + count
            if taken == runs[run, 2]:
                run, taken = run + 1, 0

        for a in range(p):
            for b in range(a + 1):
                row = a * (a + 1) // 2 + b
                for s in range(pieces):
                    place, base, stop = segments[s, 0], gram[row, segments[s, 1]], segments[s, 2]
                    for u in range(segments[s, 3]):
                        factor[a, b, place + u] = gram[row, stop + u] - base
        for b in range(p):
            for t in range(size):
                regular = factor[b, b, t] > tiny
                reciprocal[b, t] = 1.0 / factor[b, b, t] if regular else 0.0
                share[t] = share[t] if regular else 0.0
            for a in range(p - 1, b, -1):
                for t in range(size):
                    solved[0, t] = factor[a, b, t] * reciprocal[b, t]
                for c in range(b + 1, a + 1):
                    for t in range(size):
                        factor[a, c, t] -= solved[0, t] * factor[c, b, t]
                for t in range(size):
                    factor[a, b, t] = solved[0, t]
        for t in range(size):
            singular += share[t] == 0

        for draw in range(draws):
            for a in range(p):
                for s in range(pieces):
                    place, base, stop = (
                        segments[s, 0],
                        sums[draw, a, segments[s, 1]],
                        segments[s, 2],
                    )
                    for u in range(segments[s, 3]):
                        solved[a, place + u] = (sums[draw, a, stop + u] - base) * share[place + u]
                for b in range(a):
                    for t in range(size):
                        solved[a, t] -= factor[a, b, t] * solved[b, t]
            for a in range(p - 1, -1, -1):
                for t in range(size):
                    solved[a, t] *= reciprocal[a, t]
                for b in range(a + 1, p):
                    for t in range(size):
                        solved[a, t] -= factor[b, a, t] * solved[b, t]
                for b in range(a, p):
                    total = 0.0
                    for t in range(size):
                        total += solved[a, t] * solved[b, t]
                    scatter[draw, a, b] += total
                    scatter[draw, b, a] = scatter[draw, a, b]
        if len(kept):
            for t in range(size):
                for a in range(p):
                    kept[done + t, a] = solved[a, t] if share[t] > 0 else np.nan
        done += size
    return scatter, singular
