"""The model as it was stated: one fit to all rows, its variables, and its rolling coefficients."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.glm import Glm, NoEstimate
from cpreport.methods.common.regression.working import by_time, observed, regression_of, whole
from cpreport.methods.common.residual_checks import dickey_fuller
from cpreport.methods.common.terms import is_monotone
from cpreport.methods.named.rolling import Track, default_window, fit_times
from cpreport.support.arrays import Floats

DICKEY_FULLER_POINT = -2.86  # at 5%, with a constant (Fuller 1976)
_MOST_WINDOWS, _MOST_CELLS, _MOST_TESTED_ROWS = 80, 4_000_000, 50_000


@dataclass(frozen=True)
class Coefficient:
    name: str
    estimate: float
    standard_error: float
    pvalue: float


@dataclass(frozen=True)
class Variable:
    """One value for each time. ``behaviour`` is stationary, may wander, trend or indicator."""

    name: str
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    dickey_fuller: float | None
    behaviour: str
    values: Floats


@dataclass(frozen=True)
class ModelSummary:
    """``r_squared`` is the share of the deviance explained in a GLM, and None under a loss.

    For counts, ``dispersion`` is their variance around the fit over that which the family expects.
    """

    coefficients: tuple[Coefficient, ...]
    r_squared: float | None
    residual_deviation: float
    dispersion: float | None
    variables: tuple[Variable, ...]
    window: int | None
    rolling: Track | None
    fitted: Floats


def summarize(sample: Sample) -> ModelSummary:
    coefficients = coefficients_of(sample)
    values = np.nan_to_num([coefficient.estimate for coefficient in coefficients])
    fitted, shown, rows = predicted(sample, values), observed(sample), whole(sample)
    series = {shown.response_name: shown.response}
    series |= {rows.names[j]: by_time(sample, rows.design[:, j]) for j in rows.varying}
    window, track = _rolling(sample)
    return ModelSummary(
        coefficients,
        _r_squared(sample, fitted),
        math.sqrt(np.sum((shown.response - fitted) ** 2) / max(sample.nobs - len(sample.names), 1)),
        _dispersion(sample),
        tuple(_variable(name, column) for name, column in series.items()),
        window,
        track,
        fitted,
    )


def coefficients_of(sample: Sample, stop: int | None = None) -> tuple[Coefficient, ...]:
    """Of the first ``stop`` times, with errors that allow for autocorrelation."""
    fit, found = fit_times(sample, 0, stop or sample.nobs, "hac"), []
    for j, name in enumerate(whole(sample).names):
        estimate, error = float(fit.coefficients[j]), math.sqrt(abs(fit.covariance[j, j]))
        pvalue = math.erfc(abs(estimate) / error / 2**0.5) if error else math.nan
        figures = (estimate, error, pvalue) if fit.known[j] else (math.nan,) * 3
        found.append(Coefficient(name, *figures))
    return tuple(found)


def predicted(sample: Sample, coefficients: Floats) -> Floats:
    """At each time, in the units that plots show."""
    regression, linear = regression_of(sample), whole(sample).design @ coefficients
    if regression and regression.glm:
        return regression.rates(regression.glm.means(linear))
    return linear


def _r_squared(sample: Sample, fitted: Floats) -> float | None:
    regression = regression_of(sample)
    if regression is None:
        total = np.sum((sample.response - sample.response.mean()) ** 2)
        return float(1 - np.sum((sample.response - fitted) ** 2) / total)
    if regression.glm is None:
        return None
    try:
        flat = regression.glm.fit(np.ones((len(regression.means), 1))).means
    except NoEstimate:
        return None
    return 1 - _deviance(regression.glm, regression.means) / _deviance(regression.glm, flat)


def _dispersion(sample: Sample) -> float | None:
    """Give Pearson's χ² for each degree of freedom. A yes-or-no response cannot show any."""
    regression = regression_of(sample)
    if not (regression and regression.glm and regression.fit):
        return None
    glm, fit = regression.glm, regression.fit
    has_trials = glm.family == "binomial" and not np.isin(glm.response, (0, 1)).all()
    if glm.family != "poisson" and not has_trials:
        return None
    freedom = max(len(fit.weights) - len(fit.coefficients), 1)
    return float(fit.weights @ fit.residuals**2 / freedom)


def _deviance(glm: Glm, means: Floats) -> float:
    """Half of it. A mean on the edge of its family's range has a loss of zero."""
    return float(np.sum(glm.losses(means) - np.nan_to_num(glm.losses(glm.response))))


def _variable(name: str, values: Floats) -> Variable:
    statistic, latest = None, values[-_MOST_TESTED_ROWS:]
    if len(np.unique(latest)) <= 2:
        behaviour = "indicator"
    elif is_monotone(values):
        behaviour = "trend"
    else:
        statistic = dickey_fuller(latest)
        behaviour = "stationary" if statistic < DICKEY_FULLER_POINT else "may wander"
    figures = (values.mean(), values.std(ddof=1), values.min(), values.max())
    mean, deviation, least, most = map(float, figures)
    return Variable(name, mean, deviation, least, most, statistic, behaviour, values)


def _rolling(sample: Sample) -> tuple[int | None, Track | None]:
    n, width = sample.nobs, default_window(sample)
    if width > n - 4:
        return None, None
    cells = whole(sample).design.size * width // n
    count = min(max(_MOST_CELLS // cells, 9), _MOST_WINDOWS)
    stops = np.unique(np.linspace(width, n, count).round().astype(np.int64))
    return width, Track.of(sample, stops - width, stops, "hac", 0.95)
