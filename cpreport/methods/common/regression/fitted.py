"""A fitted statsmodels model, as it was fitted. What cannot be honoured is refused by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cpreport.fit.glm import FAMILIES
from cpreport.fit.losses import Huber, Quantile
from cpreport.methods.common.regression.options import refuse_negative_binomial
from cpreport.support.errors import InputError, listed, quoted

_LINKS = {"InversePower": "inverse", "inverse_power": "inverse"}


def options_of_fit(fit: Any) -> dict[str, Any]:
    """Entries of a Specification."""
    kind = type(fit.model).__name__
    refuse_negative_binomial(kind)
    if kind not in _MODELS:
        raise InputError(
            f"A fitted {kind} model cannot be tested. Pass one of {listed(_MODELS, most=9)}, or a "
            "formula and its data."
        )
    if fit.model.endog is None:
        raise InputError(f"This {kind} fit no longer holds its data. Fit it without remove_data().")
    # A constraint makes another model, even where the free coefficients happen to meet it.
    if hasattr(fit, "constraints"):
        raise InputError(f"This {kind} fit is constrained. Pass one from plain fit().")
    return _MODELS[kind](fit)


def notices_of_fit(fit: Any) -> tuple[str, ...]:
    """What the user chose for the fit, and the tests do not use."""
    covariance = getattr(fit, "cov_type", "nonrobust")
    if covariance == "nonrobust":
        return ()
    return (
        f"The fit's cov_type {quoted(covariance)} is not used: each test and each standard error "
        "here has its own estimate of the variance.",
    )


def _robust(fit: Any) -> dict[str, Any]:
    norm = type(fit.model.M).__name__
    if norm not in ("HuberT", "LeastSquares"):
        raise InputError(
            f"The robust norm {norm} cannot be tested: the tests need a convex loss. Fit the model "
            "with HuberT."
        )
    return {"loss": Huber(float(fit.model.M.t * fit.scale))} if norm == "HuberT" else {}


def _offset(model: Any) -> dict[str, Any]:
    """statsmodels keeps an exposure as its logarithm."""
    parts = [getattr(model, name, None) for name in ("offset", "exposure")]
    given = [np.broadcast_to(part, len(model.endog)) for part in parts if part is not None]
    return {"offset": np.sum(given, axis=0)} if given else {}


def _generalized(fit: Any) -> dict[str, Any]:
    model = fit.model
    family, link = type(model.family).__name__, type(model.family.link).__name__
    refuse_negative_binomial(family)
    if family.lower() not in FAMILIES:
        raise InputError(f"The family {family} cannot be tested. Fit one of {listed(FAMILIES)}.")
    weights = model.var_weights * model.freq_weights * getattr(model, "n_trials", 1)
    return {
        "family": family.lower(),
        "link": _LINKS.get(link, link.lower()),
        "weights": None if (weights == 1).all() else weights,
        **_offset(model),
    }


def _discrete(family: str, link: str) -> Callable[[Any], dict[str, Any]]:
    return lambda fit: {"family": family, "link": link, **_offset(fit.model)}


_MODELS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "OLS": lambda fit: {},
    "WLS": lambda fit: {"weights": np.broadcast_to(fit.model.weights, len(fit.model.endog))},
    "QuantReg": lambda fit: {"loss": Quantile(float(fit.q))},
    "RLM": _robust,
    "GLM": _generalized,
    "Logit": _discrete("binomial", "logit"),
    "Probit": _discrete("binomial", "probit"),
    "Poisson": _discrete("poisson", "log"),
}
