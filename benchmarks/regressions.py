"""Simulated regressions of the kinds that users bring, stable or with a planted change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from cpreport.support.arrays import Floats

Rng = np.random.Generator
Series = Callable[[Rng, int], Floats]
_BURN_IN = 300


def _normal(rng: Rng, n: int) -> Floats:
    return rng.standard_normal(n)


def _student(rng: Rng, n: int) -> Floats:
    return rng.standard_t(3, n) / 3**0.5


def _skewed(rng: Rng, n: int) -> Floats:
    return (rng.lognormal(size=n) - np.exp(0.5)) / 2.16


def _volatile(rng: Rng, n: int) -> Floats:
    return _normal(rng, n) * np.exp(arma([0.95])(rng, n) * 0.15 - 0.23)


def _louder(rng: Rng, n: int) -> Floats:
    return _normal(rng, n) * np.where(np.arange(n)[::-1] < (n - _BURN_IN) / 4, 1.8, 0.6)


def arma(ar: Sequence[float] = (), ma: Sequence[float] = (), shocks: Series = _normal) -> Series:
    def series(rng: Rng, n: int) -> Floats:
        return lfilter([1, *ma], [1, *(-a for a in ar)], shocks(rng, n + _BURN_IN))[-n:]

    return series


@dataclass(frozen=True)
class Regression:
    """y is the sum of the regressors and the noise. ``scale`` is about the noise's long-run
    standard deviation, in which changes are sized."""

    noise: Series
    scale: float
    regressors: Sequence[Series] = ()
    lag: float = 0.0

    def draw(self, rng: Rng, n: int, change: str) -> tuple[str, pd.DataFrame]:
        columns = {f"x{j}": make(rng, n) for j, make in enumerate(self.regressors)}
        when = np.arange(n) / n
        shape = {
            "none": 0 * when,
            "middle": when >= 0.5,
            "late": when >= 0.88,
            "passing": (when >= 0.4) & (when < 0.65),
        }[change]
        size = 4.2 * self.scale / np.sqrt(n * shape.var()) if shape.any() else 0
        y = lfilter(
            [1], [1, -self.lag], np.sum([*columns.values(), self.noise(rng, n), size * shape], 0)
        )
        months = pd.period_range("2000-01", periods=n, freq="M")
        formula = " + ".join(["y ~ 1", *columns, *(["lag(y)"] if self.lag else [])])
        return formula, pd.DataFrame({"month": months, "y": y, **columns})


def _trend(rng: Rng, n: int) -> Floats:
    return np.linspace(0, 1, n)


def _seasonal(rng: Rng, n: int) -> Floats:
    return np.resize(rng.normal(0, 1.5, 12), n) + arma([0.4])(rng, n)


def _measured_with_error(rng: Rng, n: int) -> Floats:
    return 0.6 * arma([0.8])(rng, n) + _normal(rng, n)


def _two_outliers(rng: Rng, n: int) -> Floats:
    noise = arma([0.3])(rng, n)
    noise[rng.integers(n - 1) + np.arange(2)] += (-10, 8)
    return noise


_MACRO = (arma([0.9]), arma([0.6]))
REGRESSIONS = {
    "White noise": Regression(arma(), 1),
    "AR(1), 0.5": Regression(arma([0.5]), 2),
    "AR(1), 0.9": Regression(arma([0.9]), 10),
    "AR(1), −0.5": Regression(arma([-0.5]), 0.67),
    "AR(2), cycles (1.3, −0.5)": Regression(arma([1.3, -0.5]), 5),
    "AR(2), smooth (1.4, −0.45)": Regression(arma([1.4, -0.45]), 20),
    "AR(2), slow (0.3, 0.35)": Regression(arma([0.3, 0.35]), 2.9),
    "AR(1), 0.8, measured with error": Regression(_measured_with_error, 3.2),
    "MA(3), overlapping sums": Regression(arma(ma=[1, 1, 1]), 4),
    "MA(1), −0.6": Regression(arma(ma=[-0.6]), 0.4),
    "Seasonal AR, 0.5 at lag 12": Regression(arma([0] * 11 + [0.5]), 2),
    "Seasons left out, AR 0.4": Regression(_seasonal, 1.7),
    "Student's t(3), AR 0.7": Regression(arma([0.7], shocks=_student), 3.3),
    "Lognormal, AR 0.3": Regression(arma([0.3], shocks=_skewed), 1.4),
    "Stochastic volatility, AR 0.3": Regression(arma([0.3], shocks=_volatile), 1.4),
    "The variance rises late": Regression(arma([0.3], shocks=_louder), 1.4),
    "Poisson counts, mean 1": Regression(lambda rng, n: rng.poisson(1, n) * 1.0, 1),
    "Rare events, 10%": Regression(lambda rng, n: (rng.random(n) < 0.1) * 1.0, 0.3),
    "Two outliers": Regression(_two_outliers, 1.4),
    "Random walk": Regression(arma([1]), 12),
    "Random walk, t(3) steps": Regression(arma([1], shocks=_student), 12),
    "Random walk, AR 0.5 steps": Regression(arma([1.5, -0.5]), 24),
    "Five regressors, white noise": Regression(arma(), 1, [arma([0.3])] * 5),
    "Persistent regressors, AR 0.6": Regression(arma([0.6]), 2.5, _MACRO),
    "Heavy-tailed regressor and noise": Regression(arma(shocks=_student), 1, [_student]),
    "Cointegration, AR 0.5": Regression(arma([0.5]), 2, [arma([1])]),
    "Spurious regression": Regression(arma([1]), 12, [arma([1])]),
    "Trend, AR 0.7": Regression(arma([0.7]), 3.3, [_trend]),
    "Lagged response, 0.8": Regression(arma(), 1, [arma([0.5])], 0.8),
}
