"""The least-squares partition into segments, by dynamic programming (Bai and Perron 2003).

Every row is a candidate. No table of all segments is kept, so memory grows as n, and time as n².
"""

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.progress import track
from cpreport.support.threads import compiled

_STARTS = 128  # segments that grow side by side


def rough_seconds(n: int, p: int, most: int) -> float:
    return 0.4 * n * n * 2e-10 * (p * (p + 6) + 2 * most)


def best_partitions(
    design: Floats, response: Floats, shortest: int, most: int
) -> list[tuple[float, list[int]]]:
    """For 0 to ``most`` breaks: the least RSS, and its breaks. The design is orthonormal."""
    n = len(response)
    best = np.full((most + 2, n + 1), np.inf)  # [k, j]: the first j rows in k segments
    best[0, 0] = 0
    last_start = np.zeros(best.shape, dtype=np.int64)
    rows = np.ascontiguousarray(np.column_stack([design, response]))
    blocks = [(0, 1)] + [
        (first, min(_STARTS, n - shortest + 1 - first))
        for first in range(shortest, n - shortest + 1, _STARTS)
    ]
    for first, count in track(blocks, len(blocks), "Searching for breaks"):
        _extend(rows, first, count, shortest, best, last_start)
    found = []
    for segments in range(1, most + 2):
        breaks = [n]
        for k in range(segments, 1, -1):
            breaks.insert(0, int(last_start[k, breaks[0]]))
        found.append((float(best[segments, n]), breaks[:-1]))
    return found


@compiled
def _extend(
    rows: Floats, first: int, count: int, shortest: int, best: Floats, last_start: Ints
) -> None:
    """Grow the segments that start at ``first`` and after, row by row, offering each to ``best``.

    Gentleman's (1973) rotations without square roots keep each segment's fit. They need no full
    rank, so a dummy may be constant in a segment. The innermost loops run over segments.
    """
    n, p = rows.shape[0], rows.shape[1] - 1
    pivots, upper = np.zeros((p, count)), np.zeros((p, p + 1, count))
    row, weight, squares = np.zeros((p + 1, count)), np.zeros(count), np.zeros(count)
    gain, lead = np.zeros(count), np.zeros(count)
    for j in range(first, n):
        live = min(count, j - first + 1)
        for a in range(p + 1):
            value = rows[j, a]
            for t in range(live):
                row[a, t] = value
        for t in range(live):
            weight[t] = 1.0
        for a in range(p):
            for t in range(live):
                x, old = row[a, t], pivots[a, t]
                new = old + weight[t] * x * x
                real = new > 1e-20  # else it is rounding in a column that adds nothing yet
                share = weight[t] / new if real else 0.0
                gain[t], lead[t] = share * x, x
                weight[t] = share * old if real else weight[t]
                pivots[a, t] = new if real else 0.0
            for b in range(a + 1, p + 1):
                for t in range(live):
                    rest = row[b, t] - lead[t] * upper[a, b, t]
                    upper[a, b, t] += gain[t] * rest
                    row[b, t] = rest
        for t in range(live):
            squares[t] += weight[t] * row[p, t] ** 2

        stop = j + 1
        ready = min(count, stop - shortest - first + 1)
        if ready <= 0 or n - shortest < stop < n:
            continue
        for k in range(1, min(len(best), (first + ready - 1) // shortest + 2)):
            before, record, better = best[k - 1, first:], best[k, stop], 0
            for t in range(ready):
                better += before[t] + squares[t] < record
            if better:
                for t in range(ready):
                    if before[t] + squares[t] < best[k, stop]:
                        best[k, stop], last_start[k, stop] = before[t] + squares[t], first + t
