"""Least squares with one break, at every candidate row."""

import numpy as np

from cpreport.support.arrays import Floats

_CELLS = 2_000_000


def split_gains(design: Floats, residuals: Floats) -> Floats:
    """Entry k is the fall in the sum of squares when the first k + 1 rows are fitted apart.

    The design is orthonormal, and ``residuals`` are those of the fit to all rows. If they are
    several columns, so are the gains.
    """
    (n, p), columns = design.shape, residuals.reshape(len(residuals), -1)
    gains, gram, total = np.empty(columns.shape), np.zeros((p, p)), np.zeros((p, 1))
    step = max(1, _CELLS // (p * max(p, columns.shape[1])))
    for start in range(0, n, step):
        part = slice(start, start + step)
        grams = gram + np.cumsum(design[part, :, None] * design[part, None, :], axis=0)
        sums = total + np.cumsum(design[part, :, None] * columns[part, None, :], axis=0)
        gram, total = grams[-1], sums[-1]
        # The two sides' moments add up to n I, so they share their eigenvectors.
        values, vectors = np.linalg.eigh(grams)
        weights = sum(1 / np.where(side > 1e-11 * n, side, np.inf) for side in (values, n - values))
        gains[part] = np.einsum("ka,kad->kd", weights, (vectors.swapaxes(1, 2) @ sums) ** 2)
    return gains.reshape(residuals.shape)


def residuals_apart(design: Floats, response: Floats, breaks: list[int]) -> Floats:
    """The residuals when each stretch between ``breaks`` is fitted alone."""
    parts = zip(np.split(design, breaks), np.split(response, breaks), strict=True)
    return np.concatenate([y - x @ np.linalg.lstsq(x, y, rcond=1e-9)[0] for x, y in parts])
