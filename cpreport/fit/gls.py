"""Regression with AR(1) or ARMA(1, 1) errors, by restricted maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpreport.fit.arma import Whitener, deviances, side_by_side
from cpreport.fit.basis import Basis
from cpreport.support.arrays import Floats

ERRORS = ("ar1", "arma", "iid")
_EDGE = 0.999


@dataclass(frozen=True)
class GlsFit:
    """``shocks`` are the residuals with their autocorrelation taken out.

    A row of ``influence`` is how far a shock of one standard deviation there moves the estimates.
    """

    coefficients: Floats
    covariance: Floats
    rho: float
    theta: float
    shocks: Floats
    leverages: Floats
    influence: Floats


def fit_gls(design: Floats, response: Floats, errors: str) -> GlsFit:
    basis = Basis.of(design)
    rho, theta = _noise(basis.whitened, basis.project(response)[1], errors)
    return fit_under_noise(design, response, rho, theta)


def fit_under_noise(design: Floats, response: Floats, rho: float, theta: float) -> GlsFit:
    (n, p), basis = design.shape, Basis.of(design)
    start, residuals = basis.project(response)
    whitener = Whitener.of(np.array([rho]), np.array([theta]), np.ones(n))
    white = whitener.whiten(np.column_stack([basis.whitened, residuals]), np.ones(n))[0]
    inner = Basis.of(white[:, :-1])
    step, shocks = inner.project(white[:, -1])
    back = basis.inverse_root @ inner.inverse_root
    covariance = back @ back.T * (shocks @ shocks) / (n - p) / n
    leverages = (inner.whitened**2).sum(axis=1) / n
    influence = inner.whitened @ back.T * np.sqrt(shocks @ shocks / (n - p)) / n
    coefficients = basis.inverse_root @ start + back @ step
    return GlsFit(coefficients, covariance, rho, theta, shocks, leverages, influence)


def _noise(design: Floats, residuals: Floats, errors: str) -> tuple[float, float]:
    """The best of a grid, then refined."""
    from scipy.optimize import minimize

    if errors == "iid":
        return 0.0, 0.0
    free, ones = 2 if errors == "arma" else 1, np.ones(len(residuals))
    columns = side_by_side(design, residuals / residuals.std())

    def deviance(points: Floats) -> Floats:
        rho, theta = np.pad(np.atleast_2d(points), ((0, 0), (0, 2 - free))).T.copy()
        return deviances(rho, theta, ones, columns, ones, restricted=True)

    grid = np.array(list(product(np.linspace(-0.95, 0.95, 11), repeat=free)))
    start = grid[np.argmin(deviance(grid))]
    best = minimize(
        lambda point: deviance(point)[0],
        start,
        method="Nelder-Mead",
        bounds=[(-_EDGE, _EDGE)] * free,
        options={
            "xatol": 1e-8,
            "fatol": 1e-6,
            "initial_simplex": start + 0.04 * np.eye(free + 1, free, -1),
        },
    ).x
    best = _polished(deviance, best)
    return float(best[0]), float(best[1]) if free == 2 else 0.0


def _polished(deviance: Callable[[Floats], Floats], point: Floats) -> Floats:
    """One Newton step. Along the ridge ρ = −θ, values alone place the minimum only to 1e-7."""
    if np.abs(point).max() > _EDGE - 1e-3:
        return point
    axes = np.eye(len(point))

    def slope(at: Floats) -> Floats:
        return (deviance(at + 1e-5 * axes) - deviance(at - 1e-5 * axes)) / 2e-5

    curvature = np.array([slope(point + h) - slope(point - h) for h in 1e-4 * axes]) / 2e-4
    step = np.linalg.lstsq(curvature, slope(point), rcond=None)[0]
    return point - step if np.abs(step).max() < 1e-5 else point
