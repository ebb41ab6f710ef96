"""The measures by which both the diagnostics and the named checks judge their assumptions."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit import residual_tests
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import autocovariances
from cpreport.fit.splits import residuals_apart, split_gains
from cpreport.support.arrays import Floats, first_maximum

#: Ljung and Box's test is customarily taken to this lag.
LAGS = 10
#: Autocorrelation does the most harm, so it is flagged at the usual level. The other checks are
#: several, and ask for more.
SERIAL_LEVEL, OTHER_LEVEL = 0.05, 0.01
#: Below this autocorrelation no series is said to wander, however little power the test has.
WANDERING_RHO = 0.8
#: 5% points that allow for a fitted break, by the number of regressors: Zivot and Andrews (1992)
#: for none, and Gregory and Hansen (1996) for one to four.
_UNIT_ROOT_POINTS = (-4.8, -4.95, -5.5, -6.0, -6.41)


@dataclass(frozen=True)
class Split:
    """One break after ``index`` rows: what it takes off the sum of squares, and what it leaves."""

    index: int
    gain: float
    residuals: Floats


def best_split(basis: Basis, residuals: Floats, shortest: int) -> Split | None:
    """Find the best single break. None means that there is no room, or that it leaves nothing."""
    n = len(residuals)
    if n <= 2 * shortest:
        return None
    gains = split_gains(basis.whitened, residuals)[shortest - 1 : n - shortest]
    index = shortest + first_maximum(gains)
    apart = residuals_apart(basis.whitened, residuals, [index])
    return Split(index, float(gains.max()), apart) if apart.std() > 1e-8 * residuals.std() else None


def autocorrelations(series: Floats, lags: int) -> Floats:
    """Give the autocorrelations at lags 1 to ``lags``."""
    gamma = autocovariances(series - series.mean())
    return gamma[1 : lags + 1] / gamma[0]


def serial_test(acf: Floats, n: int) -> tuple[float, float]:
    """Give Ljung and Box's statistic, and twice the smaller p-value of lag 1 and of all lags."""
    statistic, of_all = residual_tests.ljung_box(acf, n)
    return statistic, min(2 * residual_tests.ljung_box(acf[:1], n)[1], 2 * of_all, 1.0)


def is_autocorrelated(acf: Floats, n: int) -> bool:
    """Say whether the autocorrelation is significant, and large enough to matter."""
    is_large = np.abs(acf).max() >= 0.1 or abs(acf.sum()) >= 0.05
    return bool(is_large and serial_test(acf, n)[1] < SERIAL_LEVEL)


def dickey_fuller(series: Floats) -> float:
    """Give the augmented statistic, with up to four lagged differences."""
    standardized = (series - series.mean()) / series.std()
    return residual_tests.dickey_fuller(standardized, min(4, len(series) // 10))


def unit_root_point(regressors: int = 0) -> float:
    """Give the 5% point. Beyond the table, each regressor moves it by the table's last step."""
    most = len(_UNIT_ROOT_POINTS) - 1
    step = _UNIT_ROOT_POINTS[-1] - _UNIT_ROOT_POINTS[-2]
    return round(_UNIT_ROOT_POINTS[min(regressors, most)] + step * max(regressors - most, 0), 2)


def has_one_size(standardized: Floats) -> bool:
    """Say whether all residuals are equally large, so that no check of their sizes is possible."""
    return bool(np.ptp(np.abs(standardized)) < 1e-9)


def quarters(n: int) -> Floats:
    """Give dummies for the last three quarters of the rows, to check the variance over time."""
    return np.eye(4)[4 * np.arange(n) // n, 1:]
