"""The filter as it stands after the history, and what the history says of the noise."""

from dataclasses import dataclass

import numpy as np

from cpreport.methods.monitor.regression import filter as filters
from cpreport.methods.monitor.regression.filter import DATES, WILD, Filter, whitened
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT, MEDIAN_SIZE
from cpreport.support.arrays import Floats

_AUTOREGRESSIVE = (-0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.98, 0.998)
_SMOOTH = ((0, 0.6), (0.4, 0.6), (0.75, 0.5), (0.95, 0.5))
_MEASURED_WITH_ERROR = ((0.6, -0.3), (0.8, -0.3), (0.8, -0.55), (0.92, -0.5), (0.92, -0.72))
NOISES = (*((rho, 0.0) for rho in _AUTOREGRESSIVE), *_SMOOTH, *_MEASURED_WITH_ERROR)
#: What θ ≠ 0 takes from the log prior. It is the break scan's penalty.
_MA_PENALTY = 0.75
#: So many of the likeliest noises are followed.
_KEPT = 6
#: Among rare events, a row is wild from this multiple of the history's second largest on.
_BEYOND_AN_EVENT = 1.25
#: The prior standard deviation of a shift: for the level in long-run deviations of the noise, which
#: count as no more than so many innovations; for a slope in innovations.
_SHIFT, _LONGEST_RUN = 1.2, 6.0


@dataclass(frozen=True)
class History:
    """The filter, the packed ``rows``, and the best noise's ``innovations`` in its own unit."""

    filter: Filter
    rows: Floats
    innovations: Floats

    @classmethod
    def of(
        cls, rows: Floats, p: int, *, is_discrete: bool, is_bounded: bool, echo: int
    ) -> "History":
        """Fit packed rows with ``p`` regressors.

        Rare events are ``is_discrete``: the history's are not wild, nor are any like them. Through
        the lags of the response, a wild row has an ``echo`` in so many more. A robust loss's scores
        are ``is_bounded``: a large shift makes them all alike, which would pass for slow noise. So
        there the history alone weighs the noises.
        """
        weights = np.ones(len(rows))
        fits = _likeliest(rows, p, weights)
        if not is_discrete:
            sizes = np.abs(fits[0].residuals)
            usual = max(float(np.median(sizes)) / MEDIAN_SIZE, float(sizes.mean()))
            weights = 1 / np.maximum(sizes / (WILD * usual), 1)
            fits = _likeliest(rows, p, weights)
        unit = float(np.sqrt(fits[0].squares / (len(rows) - p)))
        scalars = np.zeros(8)
        scalars[[filters.FREEDOM, filters.UNIT, filters.SPREAD]] = len(rows) - p, unit, 1
        usual_event = np.sort(np.abs(fits[0].residuals))[-2] / unit if is_discrete else 0
        scalars[filters.LIMIT] = max(WILD, _BEYOND_AN_EVENT * usual_event)
        held = np.zeros((FEWEST_IN_A_SHIFT + echo, rows.shape[1]))
        state = _filter(fits, held, scalars)
        if is_bounded:
            state = state._replace(settled=state.logs - (len(rows) - p) / 2 * np.log(state.squares))
        return cls(state, rows, fits[0].residuals / unit)


@dataclass(frozen=True, kw_only=True)
class _Fit:
    """Generalized least squares under one noise. The ``residuals`` are whitened, and unweighted."""

    rho: float
    theta: float
    forecasts: Floats
    doubt: float
    coefficients: Floats
    inverse: Floats
    residuals: Floats
    squares: float
    log: float


def _likeliest(rows: Floats, p: int, weights: Floats) -> list[_Fit]:
    fits = [_fit(rows, p, weights, float(rho), float(theta)) for rho, theta in NOISES]
    return sorted(fits, key=lambda fit: (len(rows) - p) / 2 * np.log(fit.squares) - fit.log)[:_KEPT]


def _fit(rows: Floats, p: int, weights: Floats, rho: float, theta: float) -> _Fit:
    columns, steps = rows[:, : p + 1].copy(), rows[:, -1].copy()
    errors, variances, forecasts, doubt = whitened(columns, steps, rho, theta)
    x, y = errors[:, :p] * weights[:, None], errors[:, p] * weights
    inverse = np.linalg.inv(x.T @ x)
    coefficients = inverse @ (x.T @ y)
    residuals = errors[:, p] - errors[:, :p] @ coefficients
    log_determinants = np.linalg.slogdet(inverse)[1] - np.log(variances).sum()
    return _Fit(
        rho=rho,
        theta=theta,
        forecasts=forecasts,
        doubt=float(doubt[0]),
        coefficients=coefficients,
        inverse=inverse,
        residuals=residuals,
        squares=float(np.sum((residuals * weights) ** 2)),
        log=float(log_determinants / 2 - _MA_PENALTY * (theta != 0)),
    )


def _filter(fits: list[_Fit], held: Floats, scalars: Floats) -> Filter:
    def stacked(name: str) -> Floats:
        return np.array([getattr(fit, name) for fit in fits])

    p, rho, theta = len(fits[0].coefficients), stacked("rho"), stacked("theta")
    directions = held.shape[1] - p - 2
    deviations = np.full((len(fits), directions), _SHIFT)
    deviations[:, 0] *= np.minimum((1 + theta) / (1 - rho), _LONGEST_RUN)
    shares = np.ones(directions)
    if directions > 1:  # the level has half, and the slopes share the rest
        shares = np.append(0.5, np.full(directions - 1, 0.5 / (directions - 1)))
    shape = (len(fits), DATES * directions)
    return Filter(
        rho=rho,
        theta=theta,
        priors=np.tile(deviations**2, DATES),
        shares=np.tile(shares, DATES),
        forecasts=stacked("forecasts"),
        doubts=stacked("doubt"),
        coefficients=stacked("coefficients"),
        inverses=stacked("inverse"),
        squares=stacked("squares"),
        logs=stacked("log"),
        settled=np.zeros(0),
        starts=np.zeros(DATES),
        shift_forecasts=np.zeros(shape),
        shift_coefficients=np.zeros((len(fits), p, shape[1])),
        scores=np.zeros(shape),
        informations=np.zeros(shape),
        ratios=np.zeros(shape),
        held=held,
        scalars=scalars,
    )
