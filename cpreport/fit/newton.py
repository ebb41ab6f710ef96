"""Newton's method for a convex sum whose second derivative may jump or vanish."""

from collections.abc import Callable

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

Pointwise = Callable[[Floats], Floats]


def solve_scores(
    design: Floats,
    response: Floats,
    score: Pointwise,
    slope: Pointwise,
    target: Floats | float = 0.0,
    tolerance: float = 1e-13,
) -> Floats:
    """The b at which Σ score(y − x'b) x = ``target``, for a rising score with that ``slope``.

    The design should be near orthonormal. The search starts from zero.
    """
    coefficients = np.zeros(design.shape[1])
    residuals, sizes = response, np.abs(design).T
    for _ in range(500):
        scores = score(residuals)
        excess = design.T @ scores - target
        if np.abs(excess).max() <= tolerance * (sizes @ np.abs(scores) + np.abs(target)).max():
            return coefficients
        hessian = (design.T * slope(residuals)) @ design
        ridge = 1e-12 * (np.trace(hessian) or len(design))
        direction = np.linalg.solve(hessian + ridge * np.eye(len(hessian)), excess)
        move = design @ direction
        length = _line_minimum(residuals, move, score, float(np.sum(direction * target)))
        coefficients = coefficients + length * direction
        residuals = response - design @ coefficients
        if length * np.abs(move).max() <= 1e-14 * np.abs(residuals).mean():
            return coefficients
    raise InputError(
        "The fit did not converge in 500 steps. Choose a smoother loss (a larger q or threshold), "
        "or a quantile."
    )


def _line_minimum(residuals: Floats, move: Floats, score: Pointwise, pull: float) -> float:
    from scipy.optimize import brentq

    def descent(length: float) -> float:
        return float(move @ score(residuals - length * move)) - pull

    start = descent(0.0)
    if start <= 0:
        return 0.0
    # The sum may level off for good, so stop where nearly all of the descent is spent.
    floor, far = 1e-3 * start, 1.0
    if abs(descent(far)) <= floor:
        return far
    while descent(far) > floor:
        if far > 1e15:
            return 0.0
        far *= 4
    return float(brentq(lambda t: descent(t) - floor, 0, far, xtol=1e-300, rtol=1e-6, disp=False))
