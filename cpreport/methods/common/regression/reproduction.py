"""Whether a fitted model's coefficients are those of the model that would be tested.

Coefficients are judged by how far their loss lies above the least one. That is blind to the units
of the regressors, to near collinearity, and to an optimum that is not unique. Over the dispersion,
the excess is about the squared distance from the optimum in standard errors.
"""

from typing import Any

import numpy as np

from cpreport.fit.basis import Basis
from cpreport.fit.glm import Glm, NoEstimate
from cpreport.fit.losses import Loss, Quantile
from cpreport.methods.common.regression.options import Specification
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas

#: A direct solution may lie 0.0001 standard errors off, far more than rounding moves it.
_EXACT = 1e-8
#: An iterative one may lie 0.1 off, which covers statsmodels' optimizers at their defaults.
_ITERATIVE = 0.01
#: QuantReg and RLM reweight, and often stall: in simulations, well within this excess.
_REWEIGHTED = 0.25
#: The general optimizers stop on the mean loss, so their excess grows by this with each row.
_PER_ROW = 1e-7
#: QuantReg takes any smaller residual for this size, whatever the response's unit.
_SMALLEST_RESIDUAL = 1e-6
#: QuantReg inverts weighted moments. Past this condition number, which a calendar year among the
#: regressors reaches, a plain fit can stop standard errors away, so no distance tells against it.
_WORST_CONDITION = 1e13
#: GLM stops when the deviance moves by 1e-8, whatever the response's unit.
_SMALLEST_DEVIANCE = 1e-7
_EPSILON = float(np.finfo(float).eps)


@serial_blas()
def require_reproduced(fit: Any, specification: Specification) -> None:
    """Refuse a fit that does not minimize its model's loss, as a penalized one does not."""
    if not hasattr(fit, "params"):  # a model from R comes without its coefficients
        return
    try:
        with np.errstate(all="ignore"):
            is_reproduced = _is_optimal(fit, specification)
    except (InputError, NoEstimate):
        return  # There is no estimate. The test's own fit says why, and names the terms.
    if not is_reproduced:
        raise InputError(
            f"The coefficients of this {type(fit.model).__name__} fit are not the best fit to its "
            "data, so another model would be tested. It is penalized, it did not converge, or its "
            "data changed afterwards. Pass a plain fit() of the terms that you keep, with more "
            "iterations or rescaled regressors if need be, or pass a formula and its data."
        )


def _is_optimal(fit: Any, specification: Specification) -> bool:
    response = np.asarray(fit.model.endog, float)
    design, coefficients = np.asarray(fit.model.exog, float), np.asarray(fit.params, float)
    if not (np.isfinite(design).all() and np.isfinite(response).all()):
        return True  # statsmodels fitted nothing; the complete rows are tested, with a notice
    if coefficients.shape != design.shape[1:] or not np.isfinite(coefficients).all():
        return False
    if specification.loss:
        return _minimizes(specification.loss, design, response, coefficients)
    weights, offset = np.ones(len(response)), np.zeros(len(response))
    if specification.weights is not None:
        weights = np.asarray(specification.weights, float)
    if specification.offset is not None:
        offset = np.asarray(specification.offset, float)
    used = weights > 0
    family, link = specification.family_name, specification.link_name
    glm = Glm(family, link, response[used], weights[used], offset[used])
    if type(fit.model).__name__ in ("OLS", "WLS", "RLM"):
        return _is_least_squares(glm, design[used], coefficients)
    return _maximizes_likelihood(glm, design[used], coefficients)


def _minimizes(loss: Loss, design: Floats, response: Floats, coefficients: Floats) -> bool:
    best = loss.fit(design, response)
    least = loss.value(best.residuals)
    excess = loss.value(response - design @ coefficients).sum() - least.sum()
    allowed = (_REWEIGHTED + _PER_ROW * len(response)) * least.mean()
    if isinstance(loss, Quantile):
        spread_of_weights = np.abs(best.residuals).mean() / _SMALLEST_RESIDUAL
        if np.linalg.cond(best.basis.root) ** 2 * spread_of_weights > _WORST_CONDITION:
            return True
        allowed += _SMALLEST_RESIDUAL * len(response)
    return bool(excess <= allowed)


def _is_least_squares(glm: Glm, design: Floats, coefficients: Floats) -> bool:
    root = np.sqrt(glm.weights)
    design, response = root[:, None] * design, root * glm.response
    basis = Basis.of(design)
    step, residuals = basis.project(response - design @ coefficients)
    excess, variance = len(response) * step @ step, np.mean(residuals**2)
    # A pseudo-inverse loses digits with the condition number, until it drops a term outright.
    rounding = (32 * _EPSILON) ** 2 * (response @ response)
    ill_conditioned = min(rounding * np.linalg.cond(basis.root) ** 2, _REWEIGHTED * variance)
    return bool(excess <= _EXACT * variance + rounding + ill_conditioned)


def _maximizes_likelihood(glm: Glm, design: Floats, coefficients: Floats) -> bool:
    best = glm.fit(design)
    excess = 2 * np.sum(glm.losses(glm.means(design @ coefficients)) - glm.losses(best.means))
    dispersion = np.mean(best.weights * best.residuals**2)
    # No solver stops at exactly zero by chance: a lasso has removed that term.
    allowed = _ITERATIVE + _PER_ROW * len(design) if coefficients.all() else _EXACT
    return bool(excess <= allowed * dispersion + _SMALLEST_DEVIANCE)
