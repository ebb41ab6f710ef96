"""Nonlinear quantile regression by successive linear programs in a trust region."""

from collections.abc import Callable

import numpy as np

from cpreport.fit.quantile import check_loss, solve_quantile
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

#: From parameters to the fitted values and their gradient, a row for each observation.
Curve = Callable[[Floats], tuple[Floats, Floats]]

_MOST_STEPS = 300


def fit_nonlinear_quantile(curve: Curve, response: Floats, start: Floats, tau: float) -> Floats:
    """The best of the minima reached from ``start``, and from half and twice it."""
    if not _usable(*curve(start)):
        raise InputError(
            "The model or its derivative is undefined at the starting values. Give others."
        )
    starts = [start, np.where(start == 0, -0.5, start / 2), np.where(start == 0, 0.5, start * 2)]
    found = [minimum for each in starts if (minimum := _descend(curve, response, each, tau))]
    if not found:
        raise InputError(
            f"The nonlinear fit did not converge in {_MOST_STEPS} steps from any start. "
            "Give starting values nearer the data, or a model with fewer parameters."
        )
    least = min(loss for loss, _ in found)
    return next(parameters for loss, parameters in found if loss <= least * (1 + 1e-10))


def _usable(values: Floats, gradient: Floats) -> bool:
    return bool((np.abs(values) < 1e100).all() and (np.abs(gradient) < 1e100).all())


def _descend(
    curve: Curve, response: Floats, parameters: Floats, tau: float
) -> tuple[float, Floats] | None:
    values, gradient = curve(parameters)
    if not _usable(values, gradient):
        return None
    loss = check_loss(response - values, tau)
    radius = 10 * float(np.abs(response - values).mean())  # in units of the fitted values
    for _ in range(_MOST_STEPS):
        try:
            step, length = _bounded_step(gradient, response - values, tau, radius)
        except InputError:
            return None
        promised = loss - check_loss(response - values - gradient @ step, tau)
        if promised <= 1e-13 * loss or loss == 0:
            return loss, parameters
        trial = curve(parameters + step)
        reached = check_loss(response - trial[0], tau) if _usable(*trial) else np.inf
        kept = (loss - reached) / promised
        if kept > 0:
            parameters, (values, gradient), loss = parameters + step, trial, reached
        radius = length / 4 if kept < 0.25 else max(radius, 2 * length) if kept > 0.75 else radius
    return None


def _bounded_step(
    gradient: Floats, residuals: Floats, tau: float, radius: float
) -> tuple[Floats, float]:
    """The best linear step within a box in orthonormal coordinates, and its size there.

    Two heavy extra rows for each coordinate add a loss that is flat inside the box and steeper
    outside than the data's, so the ordinary solver keeps to the box.
    """
    n, p = gradient.shape
    sizes = np.linalg.norm(gradient, axis=0)
    sizes[sizes == 0] = 1
    _, singular, right = np.linalg.svd(gradient / sizes, full_matrices=False)
    back = right.T / np.maximum(singular, 1e-8) * np.sqrt(n) / sizes[:, None]
    walls = n * np.vstack([np.eye(p), -np.eye(p)])
    design = np.vstack([gradient @ back, walls])
    step = solve_quantile(design, np.append(residuals, np.full(2 * p, n * radius)), tau)
    return back @ step, float(np.abs(step).max())
