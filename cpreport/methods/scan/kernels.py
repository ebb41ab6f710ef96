"""The scan's compiled loops. Each passes over the rows once for a noise, so the cost grows as n.

Whitening is the linear map W that takes a series u to its weighted innovations:

    a_t = u_t − rho_t u_{t−1} − carry_t a_{t−1},        (W u)_t = scale_t a_t.

A change at date k adds a *late column* c^k, which is a column c with zeros before row k. From row
k on, its whitened form is that of the whole column plus a transient that dies away:

    (W c^k)_t = (W c)_t + jump_k scale_t Π_{s=k+1..t} (−carry_s),     jump_k = c_k − a_k(c).

So sums that run backwards from the last row give the moments and the scores of every date at once.
With Q an orthonormal basis of the whitened design and r = (I − QQ') W y,

    score(c^k) = r' W c^k,        moment(c^k, d^l) = (W c^k)' (I − QQ') (W d^l),

and adding late columns lowers the sum of squares r'r by score' moment⁻¹ score.

Shapes are written with n rows, m columns that may change, p columns of the design, k dates and d
series. The innermost loops run over the series, which lets them use vector instructions.

A *case* is one noise with one design. There is one design for all series, unless errors feed the
regressors: then each series has its own, and d is 1. The public loops run over cases, noise by
noise, so case c has the noise c // designs and the design c % designs.
"""

from itertools import pairwise

import numpy as np

from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.threads import compiled, compiled_loosely, inner


@compiled
def late_moments(
    columns: Floats,
    whitened: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    moments: Floats,
    shift_moments: Floats,
) -> None:
    """Call :func:`_moments_of_one` for each case."""
    for case in range(len(whitened)):
        noise, design = divmod(case, len(columns))
        _moments_of_one(
            columns[design],
            whitened[case],
            carry[noise],
            scale[noise],
            dates,
            moments[case],
            shift_moments[case],
        )


@inner
def _moments_of_one(
    columns: Floats,
    whitened: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    moments: Floats,
    shift_moments: Floats,
) -> None:
    """Fill in the moments of the late columns, for one case.

    Parameters
    ----------
    columns : (n, m)
    whitened : (n, m + p)
        W times ``columns``, and then Q.
    carry, scale : (n,)
    dates : (k,)
    moments : (k, m, m), filled
        The moments among the columns that start at one date.
    shift_moments : (k, k) or (0, 0), filled
        The moments among the constants that start at any two dates.
    """
    (n, m), width, count = columns.shape, whitened.shape[1], len(dates)
    # Sums over the rows from t on: of products of whitened columns, of a whitened column times a
    # transient that starts at t, and of that transient's square.
    products, with_transient, transient_square = np.zeros((m, width)), np.zeros(width), 0.0
    jump, with_basis = np.empty(m), np.empty((count, m, width))
    # The same sums for the constant at each date, and how far a transient fades up to the next.
    level_product, level_with_transient = np.empty(count), np.empty(count)
    level_transient_square, level_jump, faded = np.empty(count), np.empty(count), np.empty(count)
    fading, k = 1.0, count - 1
    for t in range(n - 1, dates[0] - 1, -1):
        fade = -carry[t + 1] if t + 1 < n else 0.0
        fading = fading * fade if abs(fading) > 1e-100 else 0.0
        transient_square = scale[t] ** 2 + fade**2 * transient_square
        for b in range(width):
            with_transient[b] = scale[t] * whitened[t, b] + fade * with_transient[b]
            for a in range(m):
                products[a, b] += whitened[t, a] * whitened[t, b]
        if t != dates[k]:
            continue
        for a in range(m):
            jump[a] = columns[t, a] - whitened[t, a] / scale[t]
            for c in range(m, width):
                with_basis[k, a, c] = products[a, c] + jump[a] * with_transient[c]
            for b in range(a + 1):
                gross = (
                    products[a, b]
                    + jump[a] * (with_transient[b] + jump[b] * transient_square)
                    + jump[b] * with_transient[a]
                )
                net = gross
                for c in range(m, width):
                    net -= with_basis[k, a, c] * with_basis[k, b, c]
                is_in_the_design = a == b and net <= 1e-9 * (gross + products[a, a])
                moments[k, a, b] = moments[k, b, a] = 0.0 if is_in_the_design else net
        level_product[k], level_with_transient[k] = products[0, 0], with_transient[0]
        level_transient_square[k], level_jump[k], faded[k] = transient_square, jump[0], fading
        fading, k = 1.0, k - 1

    for k in range(len(shift_moments)):
        remainder = level_jump[k]  # what is left of this date's transient at the later date
        for later in range(k, count):
            net = (
                level_product[later]
                + (remainder + level_jump[later]) * level_with_transient[later]
                + remainder * level_jump[later] * level_transient_square[later]
            )
            for c in range(m, width):
                net -= with_basis[k, 0, c] * with_basis[later, 0, c]
            shift_moments[k, later] = shift_moments[later, k] = net
            remainder *= faded[later]


@compiled
def inverse_roots(moments: Floats, roots: Floats) -> None:
    """Fill ``roots`` with lower triangles T such that T'T = M⁻¹, for each M in ``moments``.

    Both have shape (candidates, m, m), and ``roots`` starts as zeros. This is Gram–Schmidt in the
    inner product M. A column that adds nothing to the earlier ones gets a row of zeros.
    """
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
def late_scores(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    squares: Floats,
    scores: Floats,
) -> None:
    """Call :func:`_scores_of_one` for each case."""
    scratch = np.empty(series.shape[1:])
    for case in range(len(basis)):
        noise, design = divmod(case, len(columns))
        _scores_of_one(
            series[design],
            columns[design],
            basis[case],
            rho[noise],
            carry[noise],
            scale[noise],
            dates,
            scratch,
            squares[case],
            scores[case],
        )


@inner
def _scores_of_one(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    scratch: Floats,
    squares: Floats,
    scores: Floats,
) -> None:
    """Fill in r'r and the scores of the late columns, for one case and each series.

    The score r' W c^k is the sum of (W'r)_t c_t over the rows from k on.

    Parameters
    ----------
    series, scratch : (n, d)
    columns : (n, m)
    basis : (n, p)
    rho, carry, scale : (n,)
    dates : (k,)
    squares : (d,), filled
    scores : (k, m, d), filled
    """
    (n, draws), p, m = series.shape, basis.shape[1], columns.shape[1]
    # Forwards: whiten each series, and take its coefficients Q'Wy.
    innovation, coefficients = np.zeros(draws), np.zeros((p, draws))
    for t in range(n):
        rho_here, before = rho[t], max(t - 1, 0)
        carry_here, weight = carry[t], scale[t]
        for d in range(draws):
            innovation[d] = series[t, d] - rho_here * series[before, d] - carry_here * innovation[d]
            scratch[t, d] = weight * innovation[d]
        for j in range(p):
            value = basis[t, j]
            for d in range(draws):
                coefficients[j, d] += value * scratch[t, d]

    # Backwards: take the residuals r, apply W', and sum against each column.
    later, transposed, sums = np.zeros(draws), np.zeros(draws), np.zeros((m, draws))
    k = len(dates) - 1
    for d in range(draws):
        squares[d] = 0
    for t in range(n - 1, -1, -1):
        for j in range(p):
            value = basis[t, j]
            for d in range(draws):
                scratch[t, d] -= value * coefficients[j, d]
        rho_next, carry_next = (rho[t + 1], carry[t + 1]) if t + 1 < n else (0.0, 0.0)
        weight = scale[t]
        for d in range(draws):
            squares[d] += scratch[t, d] ** 2
            now = weight * scratch[t, d] - carry_next * later[d]
            transposed[d], later[d] = now - rho_next * later[d], now
        for j in range(m):
            value = columns[t, j]
            for d in range(draws):
                sums[j, d] += value * transposed[d]
        if k >= 0 and dates[k] == t:
            for j in range(m):
                for d in range(draws):
                    scores[k, j, d] = sums[j, d]
            k -= 1


def late_scores_of_few(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    squares: Floats,
    scores: Floats,
) -> None:
    """Do as :func:`late_scores` for a few long series, where loops over them are too short."""
    _, n, draws = series.shape
    residuals, edges = np.empty((draws, n)), list(pairwise([*dates, n]))
    for case in range(len(basis)):
        noise, design = divmod(case, len(columns))
        _whiten_each(series[design], rho[noise], carry[noise], scale[noise], residuals)
        residuals -= (residuals @ basis[case]) @ basis[case].T
        squares[case] = np.einsum("dt,dt->d", residuals, residuals)
        _whiten_each_transposed(rho[noise], carry[noise], scale[noise], residuals)
        stretches = [residuals[:, i:j] @ columns[design, i:j] for i, j in edges]
        scores[case] = np.cumsum(stretches[::-1], axis=0)[::-1].swapaxes(1, 2)


@compiled_loosely
def _whiten_each(series: Floats, rho: Floats, carry: Floats, scale: Floats, out: Floats) -> None:
    """Fill ``out``, of shape (d, n), with W times each column of ``series``."""
    for d in range(series.shape[1]):
        innovation = before = 0.0
        for t in range(len(series)):
            innovation, before = (
                series[t, d] - rho[t] * before - carry[t] * innovation,
                series[t, d],
            )
            out[d, t] = scale[t] * innovation


@compiled_loosely
def _whiten_each_transposed(rho: Floats, carry: Floats, scale: Floats, rows: Floats) -> None:
    """Replace each of the ``rows``, of shape (d, n), by W' times it."""
    for d in range(len(rows)):
        later = rho_next = carry_next = 0.0
        for t in range(len(scale) - 1, -1, -1):
            now = scale[t] * rows[d, t] - carry_next * later
            rows[d, t] = now - rho_next * later
            later, rho_next, carry_next = now, rho[t], carry[t]


@compiled
def standardize_pairs(moments: Floats, pairs: Ints, contrasts: Floats, loadings: Floats) -> None:
    """Fill ``loadings`` with each contrast of two scores, over its standard deviation.

    It is zero if the design explains the contrast.

    Parameters
    ----------
    moments : (cases, entries)
    pairs : (candidates, 3)
        The entries that hold the first score's moment, the second's, and that between them.
    contrasts : (candidates, 2)
    loadings : (cases, candidates, 2), filled
    """
    for case in range(len(moments)):
        for c in range(len(pairs)):
            first, second = contrasts[c, 0], contrasts[c, 1]
            size = first**2 * moments[case, pairs[c, 0]] + second**2 * moments[case, pairs[c, 1]]
            variance = size + 2 * first * second * moments[case, pairs[c, 2]]
            factor = 1 / np.sqrt(variance) if size > 0 and variance > 1e-9 * size else 0.0
            loadings[case, c, 0], loadings[case, c, 1] = factor * first, factor * second


@compiled_loosely
def offer(
    scores: Floats,
    squares: Floats,
    factor: Floats,
    contrasts: tuple[Ints, Ints, Mask],
    loadings: Floats,
    shift_moments: Floats,
    floors: Floats,
    changed: Floats,
    shifted: Floats,
) -> None:
    """Call :func:`_offer_changes` for each case and, if the level may shift, :func:`_offer_shifts`.

    ``contrasts`` holds the former's places, starts and is_last.
    """
    places, starts, is_last = contrasts
    for case in range(len(scores)):
        noise, design = divmod(case, len(changed))
        flat = scores[case].reshape(-1, scores.shape[3])
        unchanged = squares[case]
        _offer_changes(
            flat, unchanged, factor[noise], places, loadings[case], starts, is_last, changed[design]
        )
        if shift_moments.shape[1]:
            _offer_shifts(
                scores[case], unchanged, factor[noise], shift_moments[case], floors, shifted[design]
            )


@inner
def _offer_changes(
    scores: Floats,
    squares: Floats,
    factor: float,
    places: Ints,
    loadings: Floats,
    starts: Ints,
    is_last: Mask,
    best: Floats,
) -> None:
    """Lower ``best`` to ``factor`` times each candidate's sum of squares, where that is less.

    A candidate lowers r'r by a sum of squared contrasts of the scores. Contrast i is the sum of
    loadings[e] × scores[places[e]] over the entries e from starts[i] up to starts[i + 1].

    Parameters
    ----------
    scores : (k × m, d)
    squares : (d,)
    is_last : (contrasts,)
        Whether a contrast is the last one of its candidate.
    best : (candidates, d), lowered
    """
    draws, candidate = len(squares), 0
    contrast, left = np.zeros(draws), squares.copy()
    for i in range(len(is_last)):
        for entry in range(starts[i], starts[i + 1]):
            place, loading = places[entry], loadings[entry]
            for d in range(draws):
                contrast[d] += loading * scores[place, d]
        if is_last[i]:
            for d in range(draws):
                best[candidate, d] = min(best[candidate, d], factor * (left[d] - contrast[d] ** 2))
                contrast[d], left[d] = 0.0, squares[d]
            candidate += 1
        else:
            for d in range(draws):
                contrast[d], left[d] = 0.0, left[d] - contrast[d] ** 2


@inner
def _offer_shifts(
    scores: Floats,
    squares: Floats,
    factor: float,
    shift_moments: Floats,
    floors: Floats,
    best: Floats,
) -> None:
    """Lower ``best`` in the same way for 1, 2, ... shifts, each added where it gains most.

    A shift gains score² / moment. Once one is added, its part is taken out of every other date's
    score and moment, as in a Cholesky factorization with pivoting.

    Parameters
    ----------
    scores : (k, m, d)
    squares : (d,)
    shift_moments : (k, k)
    floors : (k, k + 1)
        The least moment of date i once date j is chosen and, in the last column, from the start.
        A huge floor bars the date, since it then gains nothing.
    best : (shifts, d), lowered
    """
    count, draws, most = len(shift_moments), len(squares), len(best)
    score, moment = np.empty((count, draws)), np.empty((count, draws))
    overlaps = np.empty((most, count, draws))  # of each date with each chosen shift
    left, top, floor = squares.copy(), np.empty(draws), np.empty(draws)
    chosen, chosen_overlaps = np.zeros(draws, np.int64), np.empty((most, draws))
    chosen_scale, chosen_score = np.empty(draws), np.empty(draws)
    for k in range(count):
        for d in range(draws):
            score[k, d], moment[k, d] = scores[k, 0, d], max(shift_moments[k, k], floors[k, count])
    for step in range(most):
        # Choose the date that gains most.
        for d in range(draws):
            top[d] = -1.0
        for k in range(count):
            for d in range(draws):
                gain = score[k, d] ** 2 / moment[k, d]
                chosen[d], top[d] = k if gain > top[d] else chosen[d], max(gain, top[d])
        for d in range(draws):
            left[d] -= top[d]
            best[step, d] = min(best[step, d], factor * left[d])
            chosen_scale[d] = 1 / np.sqrt(moment[chosen[d], d])
            chosen_score[d] = score[chosen[d], d] * chosen_scale[d]
            for i in range(step):
                chosen_overlaps[i, d] = overlaps[i, chosen[d], d]
        if step + 1 == most:
            break
        # Take the chosen shift out of every date.
        for k in range(count):
            for d in range(draws):
                overlaps[step, k, d], floor[d] = shift_moments[k, chosen[d]], floors[k, chosen[d]]
            for i in range(step):
                for d in range(draws):
                    overlaps[step, k, d] -= overlaps[i, k, d] * chosen_overlaps[i, d]
            for d in range(draws):
                overlap = overlaps[step, k, d] * chosen_scale[d]
                overlaps[step, k, d] = overlap
                score[k, d] -= overlap * chosen_score[d]
                moment[k, d] = max(moment[k, d] - overlap**2, floor[d])
