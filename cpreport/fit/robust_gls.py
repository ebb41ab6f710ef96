"""Regression with AR(1) noise whose variance differs by stretch, and tests that allow for that
noise having been estimated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.fit.gls import GlsFit, fit_gls, fit_under_noise
from cpreport.support.arrays import Floats, Ints

_FEWEST_FOR_A_VARIANCE = 5  # residual degrees of freedom in each stretch
_STEP = 1e-4


@dataclass(frozen=True)
class RobustFit:
    """``spreads`` are the stretches' standard deviations, over that of the first.

    Each of the ``wobbles`` is how far the covariance moves if one parameter of the noise is off by
    its standard error. Those errors are taken as independent.
    """

    gls: GlsFit
    spreads: Floats
    wobbles: list[Floats]


def fit_robust_gls(design: Floats, response: Floats, errors: str, stretches: Ints) -> RobustFit:
    """``stretches`` numbers each row's. They share one variance if any is too short for its own."""
    fit, spreads = fit_gls(design, response, errors), np.ones(stretches.max() + 1)
    freedoms, squares = _freedoms(fit, stretches), np.bincount(stretches, fit.shocks**2)
    if freedoms.min() < _FEWEST_FOR_A_VARIANCE or squares.min() < 1e-12 * squares.max():
        stretches = np.zeros_like(stretches)
    elif len(spreads) > 1:
        spreads = np.sqrt(squares / freedoms / (squares[0] / freedoms[0]))
        design, response = design / spreads[stretches, None], response / spreads[stretches]
        fit = fit_gls(design, response, errors)

    wobbles, freedoms = [], _freedoms(fit, stretches)
    for stretch, freedom in enumerate(freedoms):
        pulls = fit.influence[stretches == stretch]
        wobbles.append(pulls.T @ pulls * math.sqrt(2 / freedom))
    if errors == "ar1":
        above, below = (
            fit_under_noise(design, response, fit.rho + step, 0.0) for step in (_STEP, -_STEP)
        )
        error = math.sqrt((1 - fit.rho**2) / freedoms.sum())
        wobbles.append((above.covariance - below.covariance) / (2 * _STEP) * error)
    return RobustFit(fit, spreads, wobbles)


def _freedoms(fit: GlsFit, stretches: Ints) -> Floats:
    return np.bincount(stretches, 1 - fit.leverages).astype(float)


def welch_james(covariance: Floats, wobbles: Sequence[Floats]) -> tuple[float, float]:
    """Give the divisor that makes a Wald statistic an F, and that F's denominator freedom.

    This is Johansen's (1980) form. For one coefficient it is Satterthwaite's t.
    """
    q, a = len(covariance), 0.0
    for wobble in wobbles:
        relative = np.linalg.solve(covariance, wobble)
        a += (np.trace(relative) ** 2 + np.trace(relative @ relative)) / 4
    return q + 2 * a - 6 * a / (q + 2), q * (q + 2) / (3 * a)
