"""Recursive residuals: each row's scaled error of prediction from the rows before it."""

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled


def recursive_residuals(design: Floats, response: Floats) -> tuple[Ints, Floats]:
    """The rows that have one, and their residuals. The design is orthonormal.

    A row that first shows some coefficient cannot be predicted. Those are the first p rows, unless
    a dummy is zero in them.
    """
    residuals = np.full(len(response), np.nan)
    _rotate(np.ascontiguousarray(np.column_stack([design, response])), residuals)
    rows = np.flatnonzero(~np.isnan(residuals))
    return rows, residuals[rows]


@compiled
def _rotate(rows: Floats, residuals: Floats) -> None:
    """Givens rotations take each row into the triangle, and leave its recursive residual."""
    n, p = rows.shape[0], rows.shape[1] - 1
    triangle = np.zeros((p, p + 1))
    for t in range(n):
        predicted = True
        for a in range(p):
            if triangle[a, a] == 0 and abs(rows[t, a]) < 1e-11:
                continue
            predicted = predicted and triangle[a, a] != 0
            length = (triangle[a, a] ** 2 + rows[t, a] ** 2) ** 0.5
            cosine, sine = triangle[a, a] / length, rows[t, a] / length
            for b in range(a, p + 1):
                kept = triangle[a, b]
                triangle[a, b] = cosine * kept + sine * rows[t, b]
                rows[t, b] = cosine * rows[t, b] - sine * kept
        if predicted:
            residuals[t] = rows[t, p]
