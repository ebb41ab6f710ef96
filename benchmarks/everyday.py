"""Simulated data of kinds that ARMA(1, 1) noise beside fixed regressors does not describe."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from counts import Model
from regressions import Rng, arma
from scipy.signal import lfilter
from scipy.special import expit

from cpreport.fit.fractional import Fractional
from cpreport.support.arrays import Floats

_BURN_IN = 200


def _model(y: Floats, formula: str = "y ~ 1", **columns: Any) -> Model:
    return formula, pd.DataFrame({"t": np.arange(len(y)), "y": y, **columns}), {"time": "t"}


def _later(n: int) -> Floats:
    return (np.arange(n) >= n // 2) * 1.0


def _lagged(rng: Rng, rho: float, shift: float) -> Model:
    shocks = rng.standard_normal(_BURN_IN + 120)
    shocks[-60:] += shift
    return _model(lfilter([1], [1, -rho], shocks)[-120:], "y ~ lag(y)")


def _error_correction(rng: Rng, shift: float) -> Model:
    x = arma([1])(rng, 120)
    gap = lfilter([1], [1, -0.85], rng.standard_normal(120) + shift * _later(120))
    return _model(x + gap, "diff(y) ~ lag(y) + lag(x) + diff(x)", x=x)


def _returns(rng: Rng, shift: float) -> Model:
    """The predictor has ρ = 0.97, and its shocks have the correlation −0.9 with the errors."""
    news = rng.standard_normal(_BURN_IN + 200)
    errors = -0.9 * news[-200:] + 0.44 * rng.standard_normal(200)
    x = lfilter([1], [1, -0.97], news)[-200:]
    return _model(errors + shift * _later(200), "y ~ lag(x)", x=x)


def _rain(rng: Rng, rise: float) -> Model:
    is_wet = arma([0.6])(rng, 365) > 0.7
    return _model(is_wet * rng.gamma(0.8, 6, 365) * (1 + rise * _later(365)))


def _policy_rate(rng: Rng, jump: float) -> Model:
    return _model(np.round(0.5 * arma([0.97])(rng, 180)) / 4 + jump * _later(180))


def _interpolated(rng: Rng, shift: float) -> Model:
    yearly = arma([0.4])(rng, 31) + shift * _later(31)
    return _model(np.interp(np.arange(121) / 4, np.arange(31), yearly))


def _repeated(rng: Rng, shift: float) -> Model:
    return _model(np.repeat(arma([0.4])(rng, 40) + shift * _later(40), 6))


def _uneven(rng: Rng, shift: float) -> Model:
    days = np.cumsum(np.ceil(rng.lognormal(0.7, 1, 120))).astype(int)
    return _model(arma([0.9])(rng, days[-1] + 1)[days] + shift * _later(120), t=days)


def _long_memory(rng: Rng, n: int, shift: float) -> Model:
    noise = Fractional.of(0.3, n).colour(rng.standard_normal((n, 1)))[:, 0]
    return _model(noise + shift * _later(n))


def _skewed_and_louder(rng: Rng, shift: float) -> Model:
    spread = np.where(np.arange(200) >= 150, 3, 1)
    return _model(spread * (rng.exponential(size=200) - 1) + shift * _later(200))


def _halved_slope(rng: Rng) -> Model:
    month, score = np.repeat(np.arange(60), 400), rng.standard_normal(24_000)
    linear = -2.8 + np.where(month < 36, 1, 0.5) * score + rng.normal(0, 0.1, 60)[month]
    frame = pd.DataFrame({"t": month, "score": score, "y": rng.binomial(1, expit(linear))})
    return "y ~ score", frame, {"time": "t", "family": "binomial", "same_time": "pool"}


def _square_wave(rng: Rng) -> Model:
    is_high = np.searchsorted([30, 42, 100, 115, 180, 190], np.arange(250), side="right") % 2
    return _model(rng.standard_normal(250) + 8 * is_high)


#: Each takes a generator, and 0 or 1 for whether there is a change halfway.
EVERYDAY: dict[str, Callable[[Rng, int], Model]] = {
    "`y ~ lag(y)`, ρ = 0.95, 120 rows; the intercept by 1.5": lambda rng, d: _lagged(
        rng, 0.95, 1.5 * d
    ),
    "The same for a random walk": lambda rng, d: _lagged(rng, 1, 1.5 * d),
    "Error correction, 120 rows; by 1.5": lambda rng, d: _error_correction(rng, 1.5 * d),
    "Returns on a persistent predictor, 200 rows; by 0.8": lambda rng, d: _returns(rng, 0.8 * d),
    "A year of daily rain; the amounts triple": lambda rng, d: _rain(rng, 2 * d),
    "A policy rate, 180 rows; by 2 points": lambda rng, d: _policy_rate(rng, 2 * d),
    "31 years, interpolated to quarters; by 4": lambda rng, d: _interpolated(rng, 4 * d),
    "40 values, each repeated six times; by 3": lambda rng, d: _repeated(rng, 3 * d),
    "AR(0.9) on 120 uneven days; by 5": lambda rng, d: _uneven(rng, 5 * d),
    "Long memory, d = 0.3, 500 rows; by 2": lambda rng, d: _long_memory(rng, 500, 2 * d),
    "The same in 200 rows": lambda rng, d: _long_memory(rng, 200, 2 * d),
    "Skewed noise whose spread triples late, 200 rows; by 1": _skewed_and_louder,
}
GLARING: dict[str, Callable[[Rng], Model]] = {
    "A step of 15 sd in 16 rows": lambda rng: _model(rng.standard_normal(16) + 15 * _later(16)),
    "Six steps of 8 sd, 10 to 65 rows apart": _square_wave,
    "A random walk that jumps by 20 steps over two rows": lambda rng: _model(
        arma([1])(rng, 100) + np.clip(10 * (np.arange(100) - 59), 0, 20)
    ),
    "A slope that halves in 24,000 pooled loans": _halved_slope,
}
