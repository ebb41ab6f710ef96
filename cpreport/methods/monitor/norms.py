"""The detector's norm after each new row. The way rows are grouped changes no bit of it."""

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.lanes import (
    LANES,
    as_lanes,
    empty_lanes,
    from_lanes,
    if_greater,
    in_lanes,
    is_any_greater,
    larger,
    magnitude,
    sets_for,
    square_root,
    zero_lanes,
)
from cpreport.support.threads import compiled_without_allocation

_MOST_SWEEPS = 40


def sup_norms(
    gradient: Floats,
    scores: Floats,
    root: Floats,
    sums: Floats,
    gram: Floats,
    count: int,
    history: int,
    running: bool,
) -> Floats:
    """Give ‖J^(−1/2) Σ ψ ġ‖∞ after each row, without the factor τ(1 − τ), and update sums and gram.

    J is R'R, or for the running form R'(G + G G/m)R/(k(1 + k/m)) with the shrunk
    G = (Σ z z' + 2 I) k/(k + 2). The arguments are a ``Detector``'s, and m is its ``history``.
    """
    (n, p), root = gradient.shape, np.ascontiguousarray(root)
    sets, k = sets_for(n), np.arange(count + 1.0, count + n + 1)
    z = np.array(gradient.T, order="C")
    for a in range(p):  # z = R⁻ᵀ ġ
        for b in range(a):
            z[a] -= root[b, a] * z[b]
        z[a] *= 1 / root[a, a]
    totals, shrunk, norms = zero_lanes(sets, p), zero_lanes(sets, p, p), empty_lanes(sets)
    _accumulate(z, scores, k / (k + 2), sums, gram, totals, shrunk)
    divisors = in_lanes(history / (k * (history + k)))
    _norms(totals, shrunk, divisors, root, 1 / history, running, empty_lanes(2 * p + 1, p), norms)
    return from_lanes(norms, n)


@compiled_without_allocation
def _accumulate(
    z: Floats,
    scores: Floats,
    shrink: Floats,
    sums: Floats,
    gram: Floats,
    totals: Floats,
    shrunk: Floats,
) -> None:
    """Add each row to ``sums`` and ``gram``, and keep Σ ψ z and the shrunk G in the row's lane."""
    p, n = z.shape
    for a in range(p):
        total = sums[a]
        for t in range(n):
            total += scores[t] * z[a, t]
            totals[t // LANES, a, t % LANES] = total
        sums[a] = total
        for b in range(a + 1):
            total, prior = gram[a, b], 2.0 if a == b else 0.0
            for t in range(n):
                total += z[a, t] * z[b, t]
                value = (total + prior) * shrink[t]
                shrunk[t // LANES, a, b, t % LANES] = shrunk[t // LANES, b, a, t % LANES] = value
            gram[a, b] = gram[b, a] = total


@compiled_without_allocation
def _norms(
    totals: Floats,
    shrunk: Floats,
    divisors: Floats,
    root: Floats,
    share: float,
    running: bool,
    room: Floats,
    norms: Floats,
) -> None:
    """Fill in the norms, for a row in each lane. ``share`` is 1/m.

    J's symmetric root comes from Jacobi rotations. A lane that has converged is rotated by exactly
    nothing, so its neighbours do not bear on it.
    """
    p, work, g = len(root), as_lanes(room), as_lanes(shrunk)
    j, vectors, column = work[:p], work[p : 2 * p], work[2 * p]
    for each in range(len(norms)):
        # The matrix between R' and R stands where the eigenvectors will.
        for a in range(p):
            for b in range(p):
                value = 0.0
                for c in range(p if running else 0):
                    value += g[each, a, c] * g[each, c, b]
                value = (g[each, a, b] + value * share) * as_lanes(divisors)[each]
                vectors[a, b], j[a, b] = value if running else 1.0 * (a == b), 0.0
        for b in range(p):
            for c in range(p):
                value = 0.0
                for d in range(b + 1):
                    value += vectors[c, d] * root[d, b]
                for a in range(c, p):
                    j[a, b] += root[c, a] * value
        for a in range(p):
            for b in range(p):
                vectors[a, b] = 1.0 * (a == b)

        for _ in range(_MOST_SWEEPS):
            has_rotated = False
            for a in range(p):
                for b in range(a + 1, p):
                    off, low, high = j[a, b], j[a, a], j[b, b]
                    square, least = off * off, 1e-32 * magnitude(low * high)
                    if not is_any_greater(square, least):
                        continue
                    has_rotated, gap = True, high - low
                    length = square_root(gap * gap + 4 * square)
                    tangent = 2 * off / if_greater(0.0, gap, gap - length, gap + length)
                    tangent = if_greater(square, least, tangent, 0.0)
                    cosine = 1 / square_root(1 + tangent * tangent)
                    sine = tangent * cosine
                    j[a, a], j[b, b] = low - tangent * off, high + tangent * off
                    j[a, b] = if_greater(magnitude(sine), 0.0, 0.0, off)
                    for c in range(p):
                        one, other = vectors[c, a], vectors[c, b]
                        vectors[c, a], vectors[c, b] = (
                            cosine * one - sine * other,
                            sine * one + cosine * other,
                        )
                        if c != a and c != b:  # only the upper triangle is kept
                            with_a, with_b = (
                                (a, c) if a < c else (c, a),
                                (b, c) if b < c else (c, b),
                            )
                            one, other = j[with_a], j[with_b]
                            j[with_a], j[with_b] = (
                                cosine * one - sine * other,
                                sine * one + cosine * other,
                            )
            if not has_rotated:
                break

        for b in range(p):
            value = 0.0
            for a in range(p):
                total = 0.0  # of ψ ġ, which is R' times that of ψ z
                for c in range(a + 1):
                    total += root[c, a] * as_lanes(totals)[each, c]
                value += vectors[a, b] * total
            column[b] = if_greater(j[b, b], 0.0, value / square_root(j[b, b]), 0.0)
        norm = 0.0
        for a in range(p):
            value = 0.0
            for b in range(p):
                value += vectors[a, b] * column[b]
            norm = larger(norm, magnitude(value))
        as_lanes(norms)[each] = norm
