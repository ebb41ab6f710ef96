"""The moments of the scan's candidates. They take one pass over the rows for each noise.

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
There is one design for all series, unless errors feed the regressors. Then each series has its own,
and takes a lane (see ``support/lanes.py``): a shape with a star has a last axis of lanes too.
"""

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import as_lanes, if_greater, lanes_or_numbers, square_root
from cpreport.support.threads import compiled_in_lanes

#: What is kept of a late constant: its sums, its jump, how far a transient fades up to the next
#: date, and from the last place on its products with Q.
_PRODUCT, _WITH_TRANSIENT, _TRANSIENT_SQUARE, _JUMP, _FADED, WITH_BASIS = range(6)


@compiled_in_lanes
def orthonormalize(designs: Floats) -> None:
    """Replace each design, in an array of shape (noises, n, p, lanes), by its Q.

    Gram–Schmidt is run twice, which is as exact as a QR factorization. A column that adds nothing
    to the earlier ones becomes zero.
    """
    noises, n, p, _ = designs.shape
    for noise in range(noises):
        q = as_lanes(designs)[noise]
        for a in range(p):
            before = after = 0.0
            for t in range(n):
                before += q[t, a] * q[t, a]
            for turn in range(2 * a):
                b, overlap = turn % a, 0.0
                for t in range(n):
                    overlap += q[t, a] * q[t, b]
                for t in range(n):
                    q[t, a] -= overlap * q[t, b]
            for t in range(n):
                after += q[t, a] * q[t, a]
            factor = if_greater(after, 1e-24 * before, 1 / square_root(after), 0.0)
            for t in range(n):
                q[t, a] *= factor


@compiled_in_lanes
def late_moments(
    columns: Floats,
    whitened: Floats,
    basis: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
    room: Floats,
    moments: Floats,
    of_constants: Floats,
) -> None:
    """Fill in the moments among the late columns that start at one date, for each noise.

    Parameters
    ----------
    columns : (n, m)*
    whitened : (noises, n, m)*
        W times ``columns``.
    basis : (noises, n, p)*
    carry, scale : (noises, n)
    dates : (k,)
        At least one, in rising order.
    room : (2 m + 2, m + p)*, overwritten
    moments : (noises, k, m, m)*, filled
    of_constants : (noises, k, 5 + p)*, filled
        What :func:`shift_moments` needs of the late constants.
    """
    x, white, q = (
        lanes_or_numbers(columns, 2),
        lanes_or_numbers(whitened, 3),
        lanes_or_numbers(basis, 3),
    )
    work, out = lanes_or_numbers(room, 2), lanes_or_numbers(moments, 4)
    (noises, n, m), width = white.shape, work.shape[1]
    # Sums over the rows from t on: of a whitened column times each of those and of Q's, of each of
    # both times a transient that starts at t, and of that transient's square.
    products, with_transient = work[:m], work[m]
    jump, with_basis = work[m + 1], work[m + 2 :]
    for noise in range(noises):
        for a in range(m + 1):
            for b in range(width):
                work[a, b] = 0.0
        # A transient falls by ``fade`` over one row, and by ``fading`` up to the next date.
        transient_square, fade, fading, k = 0.0, 0.0, 1.0, len(dates) - 1
        for t in range(n - 1, dates[0] - 1, -1):
            row, weight = white[noise, t], scale[noise, t]
            fading = 0.0 if -1e-100 <= fading <= 1e-100 else fading * fade
            transient_square = weight * weight + fade * fade * transient_square
            for b in range(width):
                value = row[b] if b < m else q[noise, t, b - m]
                with_transient[b] = weight * value + fade * with_transient[b]
                for a in range(m):
                    products[a, b] += row[a] * value
            fade = -carry[noise, t]
            if t != dates[k]:
                continue
            for a in range(m):
                jump[a] = x[t, a] - row[a] / weight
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
                    if a == b:  # the design may hold this late column already
                        net = if_greater(net, 1e-9 * (gross + products[a, a]), net, 0.0)
                    out[noise, k, a, b] = out[noise, k, b, a] = net
            kept = lanes_or_numbers(of_constants, 3)[noise, k]
            kept[_PRODUCT], kept[_WITH_TRANSIENT] = products[0, 0], with_transient[0]
            kept[_TRANSIENT_SQUARE], kept[_JUMP], kept[_FADED] = transient_square, jump[0], fading
            for c in range(m, width):
                kept[WITH_BASIS + c - m] = with_basis[0, c]
            fading, k = 1.0, k - 1


@compiled_in_lanes
def shift_moments(of_constants: Floats, moments: Floats) -> None:
    """Fill ``moments``, of shape (noises, k, k)*, for the constants that start at any two dates."""
    kept, out = lanes_or_numbers(of_constants, 3), lanes_or_numbers(moments, 3)
    noises, count, width = kept.shape
    for noise in range(noises):
        for k in range(count):
            first = kept[noise, k]
            remainder = first[_JUMP]  # what is left of this date's transient at the later date
            for later in range(k, count):
                second = kept[noise, later]
                net = (
                    second[_PRODUCT]
                    + (remainder + second[_JUMP]) * second[_WITH_TRANSIENT]
                    + remainder * second[_JUMP] * second[_TRANSIENT_SQUARE]
                )
                for c in range(WITH_BASIS, width):
                    net -= first[c] * second[c]
                out[noise, k, later] = out[noise, later, k] = net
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
def standardize_pairs(moments: Floats, pairs: Ints, contrasts: Floats, loadings: Floats) -> None:
    """Fill ``loadings`` with each contrast of two scores, over its standard deviation.

    It is zero if the design explains the contrast.

    Parameters
    ----------
    moments : (noises, entries)*
    pairs : (candidates, 3)
        The entries that hold the first score's moment, the second's, and that between them.
    contrasts : (candidates, 2)
    loadings : (noises, candidates × 2)*, filled
    """
    moment, out = lanes_or_numbers(moments, 2), lanes_or_numbers(loadings, 2)
    for noise in range(len(moment)):
        for c in range(len(pairs)):
            first, second = contrasts[c, 0], contrasts[c, 1]
            size = (
                first * first * moment[noise, pairs[c, 0]]
                + second * second * moment[noise, pairs[c, 1]]
            )
            variance = size + 2 * first * second * moment[noise, pairs[c, 2]]
            factor = if_greater(variance, 1e-9 * size, 1 / square_root(variance), 0.0)
            factor = if_greater(size, 0.0, factor, 0.0)
            out[noise, 2 * c], out[noise, 2 * c + 1] = factor * first, factor * second
