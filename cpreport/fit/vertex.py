"""The simplex method for small quantile regressions, where a general solver is mostly overhead."""

import numpy as np

from cpreport.support.arrays import Floats, Ints

_AT_BOUND = 1e-7
_PIVOTS_PER_COEFFICIENT = 20
#: Rows that are nearer than this to dependent give a fit with too much rounding.
_MOST_CONDITION = 1e6


def best_vertex(design: Floats, response: Floats, tau: float) -> Floats | None:
    """Minimize the check loss over the fits through p rows (Barrodale and Roberts 1974).

    A fit is optimal if its own rows have scores ψ in [τ − 1, τ] that make Σ ψ x = 0. The answer is
    None without that proof, and where several coefficients have no single optimum.
    """
    p = design.shape[1]
    residuals = response - np.quantile(response, tau)
    rows = _independent_rows(design, np.abs(residuals))
    if rows is None:
        return None
    scores = tau - (response < design @ np.linalg.solve(design[rows], response[rows]))
    for _ in range(_PIVOTS_PER_COEFFICIENT * p):
        inverse = np.linalg.inv(design[rows])
        coefficients = inverse @ response[rows]
        residuals = response - design @ coefficients
        scores[rows] = 0
        own = -(scores @ design) @ inverse
        excess = np.maximum(own - tau, tau - 1 - own)
        leaving = int(excess.argmax())
        if excess[leaving] <= 1e-12:
            is_single = p == 1 or excess[leaving] < -_AT_BOUND
            is_sound = np.abs(inverse).max() * np.abs(design[rows]).max() < _MOST_CONDITION
            signs_hold = (scores * residuals).min() >= -1e-13 * np.abs(residuals).mean()
            return coefficients if is_single and is_sound and signs_hold else None
        # Free the row whose score is out of bounds, and move while the loss still falls.
        side = tau if own[leaving] > tau else tau - 1
        speeds = design @ inverse[:, leaving] * -np.sign(side)
        closing = np.flatnonzero((speeds * scores > 0) & (np.abs(speeds) > 1 / _MOST_CONDITION))
        closing = closing[np.argsort(residuals[closing] / speeds[closing])]
        crossed = int(np.searchsorted(np.abs(speeds[closing]).cumsum(), excess[leaving] - 1e-12))
        if crossed == len(closing):
            return None
        scores[closing[:crossed]] = tau - (scores[closing[:crossed]] > 0)
        scores[rows[leaving]] = side
        rows[leaving] = closing[crossed]
    return None


def _independent_rows(design: Floats, distances: Floats) -> Ints | None:
    """Choose p rows that span the design, and prefer those at a small distance."""
    rest = design / (distances + np.quantile(distances, 0.1) + 1e-100)[:, None]
    rest /= np.abs(rest).max()
    rows = []
    for _ in range(design.shape[1]):
        sizes = np.einsum("ij,ij->i", rest, rest)
        row = int(sizes.argmax())
        if sizes[row] < _MOST_CONDITION**-2:
            return None
        rows.append(row)
        rest -= np.outer(rest @ rest[row], rest[row] / sizes[row])
    return np.array(rows)
