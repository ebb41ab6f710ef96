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

Shapes are written with n rows, m columns that may change, p columns of the design and k dates.
Scores are found for a set of series at once, one in each lane (see ``support/lanes.py``).

A *case* is one noise with one design. There is one design for all series, unless errors feed the
regressors: then each series has its own, and only the first lane counts. The loops run over cases,
noise by noise, so case c has the noise c // designs and the design c % designs.
"""

import math

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import as_lanes, each_at, if_greater, larger, smaller, square_root
from cpreport.support.threads import compiled_in_lanes, compiled_without_allocation

#: What is kept of a late constant: its sums, its jump, how far a transient fades up to the next
#: date, and from the last place on its products with Q.
_PRODUCT, _WITH_TRANSIENT, _TRANSIENT_SQUARE, _JUMP, _FADED, WITH_BASIS = range(6)
ENDS_A_CONTRAST, ENDS_A_CANDIDATE = 1, 2


@compiled_without_allocation
def late_moments(
    columns: Floats,
    whitened: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    room: Floats,
    moments: Floats,
    of_constants: Floats,
) -> None:
    """Fill in the moments among the late columns that start at one date, for each case.

    Parameters
    ----------
    columns : (designs, n, m)
    whitened : (cases, n, m + p)
        W times ``columns``, and then Q.
    carry, scale : (noises, n)
    dates : (k,)
        At least one, in rising order.
    room : (2 m + 2, m + p), overwritten
    moments : (cases, k, m, m), filled
    of_constants : (cases, k, 5 + p), filled
        What :func:`shift_moments` needs of the late constants.
    """
    (cases, n, width), m = whitened.shape, columns.shape[2]
    # Sums over the rows from t on: of products of whitened columns, of a whitened column times a
    # transient that starts at t, and of that transient's square.
    products, with_transient = room[:m], room[m]
    jump, with_basis = room[m + 1], room[m + 2 :]
    for case in range(cases):
        noise, design = divmod(case, len(columns))
        for a in range(m + 1):
            for b in range(width):
                room[a, b] = 0.0
        # A transient falls by ``fade`` over one row, and by ``fading`` up to the next date.
        transient_square, fade, fading, k = 0.0, 0.0, 1.0, len(dates) - 1
        for t in range(n - 1, dates[0] - 1, -1):
            row, weight = whitened[case, t], scale[noise, t]
            fading = 0.0 if -1e-100 <= fading <= 1e-100 else fading * fade
            transient_square = weight * weight + fade * fade * transient_square
            for b in range(width):
                with_transient[b] = weight * row[b] + fade * with_transient[b]
            for a in range(m):
                value = row[a]
                for b in range(width):
                    products[a, b] += value * row[b]
            fade = -carry[noise, t]
            if t != dates[k]:
                continue
            for a in range(m):
                jump[a] = columns[design, t, a] - row[a] / weight
                for c in range(m, width):
                    with_basis[a, c] = products[a, c] + jump[a] * with_transient[c]
                for b in range(a + 1):
                    net = gross = (
                        products[a, b]
                        + jump[a] * (with_transient[b] + jump[b] * transient_square)
                        + jump[b] * with_transient[a]
                    )
                    for c in range(m, width):
                        net -= with_basis[a, c] * with_basis[b, c]
                    is_in_the_design = a == b and net <= 1e-9 * (gross + products[a, a])
                    moments[case, k, a, b] = moments[case, k, b, a] = (
                        0.0 if is_in_the_design else net
                    )
            kept = of_constants[case, k]
            kept[_PRODUCT], kept[_WITH_TRANSIENT] = products[0, 0], with_transient[0]
            kept[_TRANSIENT_SQUARE], kept[_JUMP], kept[_FADED] = transient_square, jump[0], fading
            for c in range(m, width):
                kept[WITH_BASIS + c - m] = with_basis[0, c]
            fading, k = 1.0, k - 1


@compiled_without_allocation
def shift_moments(of_constants: Floats, moments: Floats) -> None:
    """Fill ``moments``, of shape (cases, k, k), for the constants that start at any two dates."""
    cases, count, width = of_constants.shape
    for case in range(cases):
        for k in range(count):
            first = of_constants[case, k]
            remainder = first[_JUMP]  # what is left of this date's transient at the later date
            for later in range(k, count):
                second = of_constants[case, later]
                net = (
                    second[_PRODUCT]
                    + (remainder + second[_JUMP]) * second[_WITH_TRANSIENT]
                    + remainder * second[_JUMP] * second[_TRANSIENT_SQUARE]
                )
                for c in range(WITH_BASIS, width):
                    net -= first[c] * second[c]
                moments[case, k, later] = moments[case, later, k] = net
                remainder *= second[_FADED]


@compiled_in_lanes
def inverse_roots(moments: Floats, roots: Floats) -> None:
    """Fill ``roots`` with lower triangles T such that T'T = M⁻¹, for an M in each lane.

    Both have shape (sets, m (m + 1) / 2, lanes), and hold a lower triangle row by row. This is
    Gram–Schmidt in the inner product M. A column that adds nothing to the earlier ones gets a row
    of zeros.
    """
    for each in range(len(moments)):
        moment, root = as_lanes(moments)[each], as_lanes(roots)[each]
        i = row = 0
        while row < len(moment):
            for c in range(i):
                root[row + c] = 0.0
            root[row + i], pivot, earlier = 1.0, moment[row + i], 0
            for j in range(i):
                overlap = 0.0
                for c in range(j + 1):
                    overlap += root[earlier + c] * moment[row + c]
                pivot -= overlap * overlap
                for c in range(j + 1):
                    root[row + c] -= overlap * root[earlier + c]
                earlier += j + 1
            factor = if_greater(pivot, 1e-8 * moment[row + i], 1 / square_root(pivot), 0.0)
            for c in range(i + 1):
                root[row + c] *= if_greater(moment[row + i], 0.0, factor, 0.0)
            i, row = i + 1, row + i + 1


@compiled_in_lanes
def late_scores(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    room: Floats,
    squares: Floats,
    scores: Floats,
) -> None:
    """Fill in r'r and the scores of the late columns, for each case and a series in each lane.

    The score r' W c^k is the sum of (W'r)_t c_t over the rows from k on.

    Parameters
    ----------
    series : (designs, n, lanes)
    columns : (designs, n, m)
    basis : (cases, n, p)
    rho, carry, scale : (noises, n)
    dates : (k,)
    room : (n + p + m, lanes), overwritten
    squares : (cases, lanes), filled
    scores : (cases, k × m, lanes), filled
    """
    (cases, n, p), m = basis.shape, columns.shape[2]
    y, work = as_lanes(series), as_lanes(room)
    whitened, coefficients, sums = work[:n], work[n:], work[n + p :]
    for case in range(cases):
        noise, design = divmod(case, len(columns))
        for j in range(p + m):
            work[n + j] = 0.0

        # Forwards: whiten the series, and take its coefficients Q'Wy.
        innovation = before = 0.0
        for t in range(n):
            innovation = y[design, t] - rho[noise, t] * before - carry[noise, t] * innovation
            before, value = y[design, t], scale[noise, t] * innovation
            whitened[t] = value
            for j in range(p):
                coefficients[j] += basis[case, t, j] * value

        # Backwards: take the residuals r, apply W', and sum against each column.
        square = later = rho_next = carry_next = 0.0
        k = len(dates) - 1
        for t in range(n - 1, -1, -1):
            residual = whitened[t]
            for j in range(p):
                residual -= basis[case, t, j] * coefficients[j]
            square += residual * residual
            now = scale[noise, t] * residual - carry_next * later
            transposed = now - rho_next * later
            later, rho_next, carry_next = now, rho[noise, t], carry[noise, t]
            for j in range(m):
                sums[j] += columns[design, t, j] * transposed
            if k >= 0 and dates[k] == t:
                for j in range(m):
                    as_lanes(scores)[case, k * m + j] = sums[j]
                k -= 1
        as_lanes(squares)[case] = square


@compiled_without_allocation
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
            size = (
                first * first * moments[case, pairs[c, 0]]
                + second * second * moments[case, pairs[c, 1]]
            )
            variance = size + 2 * first * second * moments[case, pairs[c, 2]]
            factor = 1 / math.sqrt(variance) if size > 0 and variance > 1e-9 * size else 0.0
            loadings[case, c, 0], loadings[case, c, 1] = factor * first, factor * second


@compiled_in_lanes
def offer_changes(
    scores: Floats,
    squares: Floats,
    factor: Floats,
    places: Ints,
    loadings: Floats,
    ends: Ints,
    least: Floats,
) -> None:
    """Lower ``least`` to ``factor`` times each candidate's sum of squares, where that is less.

    A candidate lowers r'r by a sum of squared contrasts of the scores. A contrast is the sum of
    loadings[e] × scores[places[e]] over a run of entries e.

    Parameters
    ----------
    scores : (cases, k × m, lanes)
    squares : (cases, lanes)
    factor : (noises,)
    loadings : (cases, entries)
    places, ends : (entries,)
        An entry ends nothing, a contrast, or a candidate's last contrast.
    least : (designs, candidates, lanes), lowered
    """
    score, best = as_lanes(scores), as_lanes(least)
    for case in range(len(scores)):
        noise, design = divmod(case, len(least))
        unchanged = as_lanes(squares)[case]
        left, contrast, candidate = unchanged, 0.0, 0
        for entry in range(len(places)):
            contrast += loadings[case, entry] * score[case, np.uint64(places[entry])]
            if ends[entry] >= ENDS_A_CONTRAST:
                left, contrast = left - contrast * contrast, 0.0
            if ends[entry] == ENDS_A_CANDIDATE:
                best[design, candidate] = smaller(best[design, candidate], factor[noise] * left)
                left, candidate = unchanged, candidate + 1


@compiled_in_lanes
def offer_shifts(
    scores: Floats,
    squares: Floats,
    factor: Floats,
    shift_moments: Floats,
    floors: Floats,
    room: Floats,
    least: Floats,
) -> None:
    """Lower ``least`` in the same way for 1, 2, ... shifts, each added where it gains most.

    A shift gains score² / moment. Once one is added, its part is taken out of every other date's
    score and moment, as in a Cholesky factorization with pivoting.

    Parameters
    ----------
    scores, squares, factor
        As for :func:`offer_changes`.
    shift_moments : (cases, k, k)
    floors : (k, k + 1)
        The least moment of date i once date j is chosen and, in the last column, from the start.
        A huge floor bars the date, since it then gains nothing.
    room : (shifts + 3, max(k, shifts), lanes), overwritten
    least : (designs, shifts, lanes), lowered
    """
    count, most = shift_moments.shape[1], least.shape[1]
    m, work, best = scores.shape[1] // count, as_lanes(room), as_lanes(least)
    overlaps = work[:most]  # of each date with each chosen shift
    score, moment, chosen_overlaps = work[most], work[most + 1], work[most + 2]
    for case in range(len(scores)):
        noise, design = divmod(case, len(least))
        left = as_lanes(squares)[case]
        for k in range(count):
            score[k] = as_lanes(scores)[case, k * m]
            moment[k] = larger(shift_moments[case, k, k], floors[k, count])
        for step in range(most):
            # Choose the date that gains most.
            top, chosen = -1.0, 0.0
            for k in range(count):
                gain = score[k] * score[k] / moment[k]
                chosen, top = if_greater(gain, top, k, chosen), larger(top, gain)
            left -= top
            best[design, step] = smaller(best[design, step], factor[noise] * left)
            if step + 1 == most:
                break
            # Take the chosen shift out of every date.
            chosen_scale = 1 / square_root(each_at(moment, chosen))
            chosen_score = each_at(score, chosen) * chosen_scale
            for i in range(step):
                chosen_overlaps[i] = each_at(overlaps[i], chosen)
            for k in range(count):
                overlap = each_at(shift_moments[case, k], chosen)
                for i in range(step):
                    overlap -= overlaps[i, k] * chosen_overlaps[i]
                overlap = overlaps[step, k] = overlap * chosen_scale
                score[k] -= overlap * chosen_score
                moment[k] = larger(moment[k] - overlap * overlap, each_at(floors[k], chosen))
