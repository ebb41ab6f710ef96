"""The scores of a few long series, for which a full set of lanes would take too much memory."""

from itertools import pairwise

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled_loosely

#: The fit of so many rows stays in the cache.
_ROWS = 8192


def late_scores_of_few(
    series: Floats,
    columns: Floats,
    basis: Floats,
    rho: Floats,
    carry: Floats,
    scale: Floats,
    dates: Ints,
) -> tuple[Floats, Floats]:
    """Give what ``kernels.late_scores`` fills in, with the series in place of the lanes."""
    (_, n, draws), cases = series.shape, len(basis)
    squares, scores = (
        np.empty((cases, draws)),
        np.empty((cases, len(dates), columns.shape[2], draws)),
    )
    residuals, edges = np.empty((draws, n)), list(pairwise([*dates, n]))
    for case in range(len(basis)):
        noise, design = divmod(case, len(columns))
        _whiten_each(series[design], rho[noise], carry[noise], scale[noise], residuals)
        coefficients = residuals @ basis[case]
        for first in range(0, n, _ROWS):
            part = slice(first, first + _ROWS)
            residuals[:, part] -= coefficients @ basis[case, part].T
        squares[case] = np.einsum("dt,dt->d", residuals, residuals)
        _whiten_each_transposed(rho[noise], carry[noise], scale[noise], residuals)
        stretches = [residuals[:, i:j] @ columns[design, i:j] for i, j in edges]
        scores[case] = np.cumsum(stretches[::-1], axis=0)[::-1].swapaxes(1, 2)
    return squares, scores.reshape(cases, -1, draws)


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
