"""The textbook checks on residuals.

They are a few lines each. statsmodels has them, but importing it takes longer than a verdict.
"""

import numpy as np

from cpreport.support.arrays import Floats


def _chi_square(statistic: float, degrees: int) -> tuple[float, float]:
    from scipy.special import chdtrc

    return float(statistic), float(chdtrc(degrees, max(statistic, 0)))


def ljung_box(autocorrelations: Floats, n: int) -> tuple[float, float]:
    """The statistic and its p-value, from the autocorrelations at lags 1, 2, ..."""
    lags = np.arange(1, len(autocorrelations) + 1)
    return _chi_square(n * (n + 2) * (autocorrelations**2 / (n - lags)).sum(), len(lags))


def breusch_pagan(residuals: Floats, columns: Floats) -> tuple[float, float]:
    """Koenker's form: n R² of the squared residuals on a constant and ``columns``."""
    squares, centred = residuals**2 - np.mean(residuals**2), columns - columns.mean(axis=0)
    explained = centred @ np.linalg.lstsq(centred, squares, rcond=None)[0]
    return _chi_square(
        len(squares) * (explained @ explained) / (squares @ squares), columns.shape[1]
    )


def jarque_bera(residuals: Floats) -> tuple[float, float]:
    z = (residuals - residuals.mean()) / residuals.std()
    squares = z * z
    skewness, excess = np.mean(squares * z), np.mean(squares * squares) - 3
    return _chi_square(len(z) / 6 * (skewness**2 + excess**2 / 4), 2)


def dickey_fuller(series: Floats, lags: int) -> float:
    """The t value of the lagged level, beside a constant and ``lags`` lagged differences."""
    steps = np.diff(series)
    earlier = [steps[lags - k : len(steps) - k] for k in range(1, lags + 1)]
    design = np.column_stack([series[lags:-1], *earlier, np.ones(len(steps) - lags)])
    inverse = np.linalg.pinv(design, rcond=1e-15)
    coefficients = inverse @ steps[lags:]
    residuals = steps[lags:] - design @ coefficients
    variance = residuals @ residuals / (len(design) - np.linalg.matrix_rank(design))
    with np.errstate(all="ignore"):  # an exact pattern leaves no residuals
        return float(coefficients[0] / np.sqrt(variance * (inverse[0] @ inverse[0])))
