"""The scores of the scan's candidates. ``moments.py`` defines them, and the shapes' letters."""

from itertools import pairwise

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import as_lanes, lanes_or_numbers
from cpreport.support.threads import compiled_in_lanes, compiled_loosely

#: The fit of so many rows stays in the cache.
_ROWS = 8192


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
    """Fill in r'r and the scores of the late columns, for each noise and a series in each lane.

    The score r' W c^k is the sum of (W'r)_t c_t over the rows from k on.

    Parameters
    ----------
    series : (n, lanes)
    columns : (n, m)*
    basis : (noises, n, p)*
    rho, carry, scale : (noises, n)
    dates : (k,)
    room : (n + p + m, lanes), overwritten
    squares : (noises, lanes), filled
    scores : (noises, k × m, lanes), filled
    """
    x, q = lanes_or_numbers(columns, 2), lanes_or_numbers(basis, 3)
    (noises, n, p), m = q.shape, x.shape[1]
    y, work = as_lanes(series), as_lanes(room)
    whitened, coefficients, sums = work[:n], work[n:], work[n + p :]
    for noise in range(noises):
        for j in range(p + m):
            work[n + j] = 0.0

        # Forwards: whiten the series, and take its coefficients Q'Wy.
        innovation = before = 0.0
        for t in range(n):
            innovation = y[t] - rho[noise, t] * before - carry[noise, t] * innovation
            before, value = y[t], scale[noise, t] * innovation
            whitened[t] = value
            for j in range(p):
                coefficients[j] += q[noise, t, j] * value

        # Backwards: take the residuals r, apply W', and sum against each column.
        square = later = rho_next = carry_next = 0.0
        k = len(dates) - 1
        for t in range(n - 1, -1, -1):
            residual = whitened[t]
            for j in range(p):
                residual -= q[noise, t, j] * coefficients[j]
            square += residual * residual
            now = scale[noise, t] * residual - carry_next * later
            transposed = now - rho_next * later
            later, rho_next, carry_next = now, rho[noise, t], carry[noise, t]
            for j in range(m):
                sums[j] += x[t, j] * transposed
            if k >= 0 and dates[k] == t:
                for j in range(m):
                    as_lanes(scores)[noise, k * m + j] = sums[j]
                k -= 1
        as_lanes(squares)[noise] = square


def late_scores_of_few(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
) -> tuple[Floats, Floats]:
    """Give what :func:`late_scores` fills in, with the series in place of the lanes.

    This is for a few long series, for which a full set of lanes would take too much memory.
    """
    (n, draws), noises = series.shape, len(basis)
    squares, scores = (
        np.empty((noises, draws)),
        np.empty((noises, len(dates), columns.shape[1], draws)),
    )
    residuals, edges = np.empty((draws, n)), list(pairwise([*dates, n]))
    for noise in range(noises):
        _whiten_each(series, rho[noise], carry[noise], scale[noise], residuals)
        coefficients = residuals @ basis[noise]
        for first in range(0, n, _ROWS):
            part = slice(first, first + _ROWS)
            residuals[:, part] -= coefficients @ basis[noise, part].T
        squares[noise] = np.einsum("dt,dt->d", residuals, residuals)
        _whiten_each_transposed(rho[noise], carry[noise], scale[noise], residuals)
        stretches = [residuals[:, i:j] @ columns[i:j] for i, j in edges]
        scores[noise] = np.cumsum(stretches[::-1], axis=0)[::-1].swapaxes(1, 2)
    return squares, scores.reshape(noises, -1, draws)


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
