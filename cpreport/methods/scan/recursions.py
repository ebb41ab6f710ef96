"""The scan's loops. Each passes over the rows once for a noise, so the cost grows as n.

A candidate change adds a column that is zero before its mark. Whitened, that is the whole column
whitened plus an echo of the cut, which dies away by −``carry`` a row. So sums from the last row
backwards give the moments and the scores of every mark at once. The innermost loops run over draws.
"""

from itertools import pairwise

import numpy as np

from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.threads import compiled, compiled_loosely


@compiled
def cut_moments(
    columns: Floats,
    whitened: Floats,
    carry: Floats,
    scale: Floats,
    marks: Ints,
    moments: Floats,
    shifts: Floats,
) -> None:
    """For one noise: the moments of the whitened cut columns, less what the design explains.

    ``whitened`` holds the whole columns and then the design's orthonormal basis. ``moments[k]`` is
    among the columns cut at mark k; ``shifts``, unless empty, among the constants cut at any two.
    """
    (n, m), width, count = columns.shape, whitened.shape[1], len(marks)
    plain, echoed, echo = np.zeros((m, width)), np.zeros(width), 0.0
    cut, explained = np.empty(m), np.empty((count, m, width))
    of_constant, decay, k = np.empty((count, 5)), 1.0, count - 1
    for t in range(n - 1, marks[0] - 1, -1):
        fade = -carry[t + 1] if t + 1 < n else 0.0
        decay = decay * fade if abs(decay) > 1e-100 else 0.0
        echo = scale[t] ** 2 + fade**2 * echo
        for b in range(width):
            echoed[b] = scale[t] * whitened[t, b] + fade * echoed[b]
            for a in range(m):
                plain[a, b] += whitened[t, a] * whitened[t, b]
        if t != marks[k]:
            continue
        for a in range(m):
            cut[a] = columns[t, a] - whitened[t, a] / scale[t]
            for c in range(m, width):
                explained[k, a, c] = plain[a, c] + cut[a] * echoed[c]
            for b in range(a + 1):
                total = plain[a, b] + cut[a] * (echoed[b] + cut[b] * echo) + cut[b] * echoed[a]
                whole = total
                for c in range(m, width):
                    total -= explained[k, a, c] * explained[k, b, c]
                redundant = a == b and total <= 1e-9 * (whole + plain[a, a])
                moments[k, a, b] = moments[k, b, a] = 0.0 if redundant else total
        for place, value in enumerate((plain[0, 0], echoed[0], echo, cut[0], decay)):
            of_constant[k, place] = value
        decay, k = 1.0, k - 1
    for k in range(len(shifts)):
        left = of_constant[k, 3]  # what is left at a later mark of this one's echo
        for later in range(k, count):
            own = of_constant[later]
            total = own[0] + (left + own[3]) * own[1] + left * own[3] * own[2]
            for c in range(m, width):
                total -= explained[k, 0, c] * explained[later, 0, c]
            shifts[k, later] = shifts[later, k] = total
            left *= own[4]


@compiled
def inverse_roots(moments: Floats, roots: Floats) -> None:
    """Lower triangles T with T'T = M⁻¹, for each M. A column that adds nothing gets a zero row."""
    m = moments.shape[1]
    for k in range(len(moments)):
        for i in range(m):
            roots[k, i, i], pivot = 1.0, moments[k, i, i]
            for j in range(i):
                overlap = 0.0
                for c in range(j + 1):
                    overlap += roots[k, j, c] * moments[k, c, i]
                pivot -= overlap**2
                for c in range(j + 1):
                    roots[k, i, c] -= overlap * roots[k, j, c]
            adds = moments[k, i, i] > 0 and pivot > 1e-8 * moments[k, i, i]
            for c in range(i + 1):
                roots[k, i, c] = roots[k, i, c] / np.sqrt(pivot) if adds else 0.0


@compiled_loosely
def cut_scores(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: float,
    carry: Floats,
    scale: Floats,
    marks: Ints,
    shocks: Floats,
    squares: Floats,
    scores: Floats,
) -> None:
    """For one noise and each series: the sum of squares without a change, and the residuals'
    products with every cut column. ``shocks`` is scratch space."""
    (n, draws), p, m = series.shape, basis.shape[1], columns.shape[1]
    last, fitted = np.zeros(draws), np.zeros((p, draws))
    for t in range(n):
        lag, before, echo, weight = rho if t else 0.0, max(t - 1, 0), carry[t], scale[t]
        for d in range(draws):
            last[d] = series[t, d] - lag * series[before, d] - echo * last[d]
            shocks[t, d] = weight * last[d]
        for j in range(p):
            value = basis[t, j]
            for d in range(draws):
                fitted[j, d] += value * shocks[t, d]
    last, back, sums, k = np.zeros(draws), np.zeros(draws), np.zeros((m, draws)), len(marks) - 1
    for d in range(draws):
        squares[d] = 0
    for t in range(n - 1, -1, -1):
        for j in range(p):
            value = basis[t, j]
            for d in range(draws):
                shocks[t, d] -= value * fitted[j, d]
        echo, weight = carry[t + 1] if t + 1 < n else 0.0, scale[t]
        for d in range(draws):  # the whitening, transposed
            squares[d] += shocks[t, d] ** 2
            now = weight * shocks[t, d] - echo * last[d]
            back[d], last[d] = now - rho * last[d], now
        for j in range(m):
            value = columns[t, j]
            for d in range(draws):
                sums[j, d] += value * back[d]
        if k >= 0 and marks[k] == t:
            for j in range(m):
                for d in range(draws):
                    scores[k, j, d] = sums[j, d]
            k -= 1


def cut_scores_of_few(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: float,
    carry: Floats,
    scale: Floats,
    marks: Ints,
    shocks: Floats,
    squares: Floats,
    scores: Floats,
) -> None:
    """The same for a few long series, where loops over draws would be too short to pay."""
    whitened = shocks.reshape(shocks.shape[::-1])
    _forward(series, rho, carry, scale, whitened)
    whitened -= (whitened @ basis) @ basis.T
    squares[:] = np.einsum("dt,dt->d", whitened, whitened)
    _backward(rho, carry, scale, whitened)
    parts = [whitened[:, i:j] @ columns[i:j] for i, j in pairwise([*marks, len(series)])]
    scores[:] = np.cumsum(parts[::-1], axis=0)[::-1].swapaxes(1, 2)


@compiled_loosely
def _forward(series: Floats, rho: float, carry: Floats, scale: Floats, whitened: Floats) -> None:
    for d in range(series.shape[1]):
        last = before = 0.0
        for t in range(len(series)):
            last, before = series[t, d] - rho * before - carry[t] * last, series[t, d]
            whitened[d, t] = scale[t] * last


@compiled_loosely
def _backward(rho: float, carry: Floats, scale: Floats, whitened: Floats) -> None:
    for d in range(len(whitened)):
        last = echo = 0.0
        for t in range(len(scale) - 1, -1, -1):
            now = scale[t] * whitened[d, t] - echo * last
            whitened[d, t], last, echo = now - rho * last, now, carry[t]


@compiled_loosely
def offer_changes(
    scores: Floats,
    squares: Floats,
    factor: float,
    places: Ints,
    loadings: Floats,
    starts: Ints,
    ends: Mask,
    best: Floats,
) -> None:
    """Lower ``best`` to each candidate's sum of squares times ``factor``.

    The fall in that sum is a sum of squared contrasts. Contrast i is the ``loadings`` from
    ``starts[i]`` on times the scores at their ``places``; ``ends`` marks a candidate's last.
    """
    draws, candidate = len(squares), 0
    contrast, left = np.zeros(draws), squares.copy()
    for i in range(len(ends)):
        for entry in range(starts[i], starts[i + 1]):
            place, loading = places[entry], loadings[entry]
            for d in range(draws):
                contrast[d] += loading * scores[place, d]
        if ends[i]:
            for d in range(draws):
                best[candidate, d] = min(best[candidate, d], factor * (left[d] - contrast[d] ** 2))
                contrast[d], left[d] = 0.0, squares[d]
            candidate += 1
        else:
            for d in range(draws):
                contrast[d], left[d] = 0.0, left[d] - contrast[d] ** 2


@compiled_loosely
def offer_shifts(
    scores: Floats, squares: Floats, factor: float, shifts: Floats, barred: Floats, best: Floats
) -> None:
    """The same for 1, 2, ... shifts of the level, each added where it gains most.

    ``barred[k, j]`` is huge if mark k is too near to mark j; its last column bars marks outright.
    """
    count, draws = len(shifts), len(squares)
    score, moment = np.empty((count, draws)), np.empty((count, draws))
    overlaps, own = np.empty((len(best), count, draws)), np.empty((len(best) + 2, draws))
    left, top, pick = squares.copy(), np.empty(draws), np.zeros(draws, np.int64)
    for k in range(count):
        for d in range(draws):
            score[k, d], moment[k, d] = scores[k, 0, d], max(shifts[k, k], barred[k, count])
    for step in range(len(best)):
        for d in range(draws):
            top[d] = -1.0
        for k in range(count):
            for d in range(draws):
                gain = score[k, d] ** 2 / moment[k, d]
                pick[d], top[d] = k if gain > top[d] else pick[d], max(gain, top[d])
        for d in range(draws):
            left[d] -= top[d]
            best[step, d] = min(best[step, d], factor * left[d])
            own[-1, d] = 1 / np.sqrt(moment[pick[d], d])
            own[-2, d] = score[pick[d], d] * own[-1, d]
            for i in range(step):
                own[i, d] = overlaps[i, pick[d], d]
        for k in range(count if step + 1 < len(best) else 0):  # take the new shift out of the rest
            for d in range(draws):
                overlaps[step, k, d], top[d] = shifts[k, pick[d]], barred[k, pick[d]]
            for i in range(step):
                for d in range(draws):
                    overlaps[step, k, d] -= overlaps[i, k, d] * own[i, d]
            for d in range(draws):
                overlap = overlaps[step, k, d] * own[-1, d]
                overlaps[step, k, d] = overlap
                score[k, d] -= overlap * own[-2, d]
                moment[k, d] = max(moment[k, d] - overlap**2, top[d])
