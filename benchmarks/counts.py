"""Simulated counts, events and loans, stable or with a change halfway."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from regressions import Rng, arma
from scipy.special import expit

from cpreport.support.arrays import Floats

Model = tuple[str, pd.DataFrame, dict[str, Any]]


def _counts(rng: Rng, shift: float, mean: float, noise: Floats | float = 0.0) -> Model:
    x, people = arma([0.5])(rng, 150), rng.uniform(0.5, 1.5, 150)
    rate = mean * np.exp(0.3 * x + noise + shift * (np.arange(150) >= 75))
    frame = pd.DataFrame({"y": rng.poisson(people * rate), "x": x, "people": people})
    return "y ~ x", frame, {"family": "poisson", "offset": "log(people)", "time": False}


def _events(rng: Rng, shift: float, n: int, level: float) -> Model:
    x = rng.standard_normal(n)
    y = rng.random(n) < expit(level + x + shift * (np.arange(n) >= n // 2))
    return "y ~ x", pd.DataFrame({"y": 1 * y, "x": x}), {"family": "binomial", "time": False}


def _costs(rng: Rng, shift: float) -> Model:
    x = rng.standard_normal(150)
    y = rng.gamma(2, np.exp(0.3 * x + shift * (np.arange(150) >= 75)))
    return (
        "y ~ x",
        pd.DataFrame({"y": y, "x": x}),
        {"family": "gamma", "link": "log", "time": False},
    )


def loans(
    rng: Rng,
    shift: float = 0.0,
    slope: float = 0.0,
    rho: float = 0.5,
    rows: int = 24_000,
    months: int = 60,
    scores: int = 2,
) -> Model:
    """About 8% default. A month's loans share a shock with a standard deviation of 0.15."""
    month = np.sort(rng.integers(months, size=rows))
    x, late = rng.standard_normal((rows, scores)), month >= months // 2
    shock = 0.15 * np.sqrt(1 - rho**2) * arma([rho])(rng, months)
    linear = (
        -2.7 + x.sum(axis=1) * 0.8 / scores**0.5 + shock[month] + late * (shift + slope * x[:, 0])
    )
    frame = pd.DataFrame(x, columns=[f"x{j}" for j in range(scores)])
    formula = f"bad ~ {' + '.join(frame.columns)}"
    frame["bad"] = 1 * (rng.random(rows) < expit(linear))
    frame["month"] = pd.period_range("2010-01", periods=months, freq="M")[month]
    return formula, frame, {"family": "binomial", "same_time": "pool", "time": "month"}


#: Each takes a generator, and 0 or 1 for whether there is a change.
MODELS: dict[str, Callable[[Rng, int], Model]] = {
    "Poisson, mean 5; the rate rises by 35%": lambda rng, d: _counts(rng, 0.3 * d, 5),
    "Poisson, mean 0.5; by 120%": lambda rng, d: _counts(rng, 0.8 * d, 0.5),
    "Negative binomial, mean 10, size 2; by 65%": lambda rng, d: _counts(
        rng, 0.5 * d, 10, np.log(rng.gamma(2, 0.5, 150))
    ),
    "Poisson, mean 20, with an AR(0.7) log rate; by 80%": lambda rng, d: _counts(
        rng, 0.6 * d, 20, 0.2 * arma([0.7])(rng, 150)
    ),
    "Gamma, shape 2; the mean rises by 65%": lambda rng, d: _costs(rng, 0.5 * d),
    "Logistic, 300 rows; the odds triple": lambda rng, d: _events(rng, 1.1 * d, 300, -0.5),
    "Logistic, 600 rows, 7% events; the odds triple": lambda rng, d: _events(rng, 1.1 * d, 600, -3),
    "Pooled loans, independent shocks; the odds rise by 35%": lambda rng, d: loans(
        rng, 0.3 * d, rho=0
    ),
    "Pooled loans, AR(0.5) shocks; by 50%": lambda rng, d: loans(rng, 0.4 * d),
    "Pooled loans, AR(0.8) shocks; one slope rises by 0.25": lambda rng, d: loans(
        rng, 0, 0.25 * d, 0.8
    ),
}
