"""The classical tests, for comparison. All take the errors as independent with one variance."""

from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.fit.basis import Basis
from cpreport.fit.splits import split_gains
from cpreport.limits.bridge import SupBridge
from cpreport.limits.wald import AverageF, ExponentialF, Fisher, SupF
from cpreport.methods.common.min_size import shortest_segment
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.residual_sums import residual_sums
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import Significance, by_law
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas


@serial_blas()
def ols_cusum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """The CUSUM of least-squares residuals. It sees only changes that move their mean.

    The errors are taken as independent with one variance.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Ploberger, W. and Krämer, W. (1992). The CUSUM test with OLS residuals.
    Econometrica 60, 271-285.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.ols_cusum("volume ~ 1", cp.load_example("nile")).statistic, 4)
    2.9518
    """
    sample = as_score_test("The OLS-CUSUM test", formula, data, time, model)
    sums, scale = residual_sums("The OLS-CUSUM test", sample)
    process = np.abs(sums) / scale
    significance, index = by_law(process.max(), SupBridge()), first_maximum(process) + 1
    return _result(
        "ols_cusum",
        "OLS-CUSUM",
        sample,
        significance,
        process,
        0,
        index,
        {},
        Display("scaled sum of residuals"),
    )


@serial_blas()
def sup_f(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    statistic: str = "sup",
    min_size: float = 0.15,
    **model: Unpack[ModelOptions],
) -> Result:
    """The F test for one break at an unknown date. F is not divided by the number of regressors.

    The errors are taken as independent with one variance.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    statistic
        F's ``"sup"`` over the dates, its ``"average"``, or the ``"exponential"`` form.
    min_size
        The share or number of rows at each end that is not searched.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Andrews, D. W. K. (1993). Tests for parameter instability and structural change with unknown
    change point. Econometrica 61, 821-856.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.sup_f("volume ~ 1", cp.load_example("nile")).statistic, 2)
    75.93
    """
    checks.one_of("statistic", statistic, ("sup", "average", "exponential"))
    sample = as_score_test("The F test", formula, data, time, model)
    (n, p), shortest = sample.design.shape, shortest_segment(sample, min_size)
    process = _f_statistics(sample)[shortest - 1 : n - shortest]
    top, trim = process.max(), min(shortest / n, 0.499)
    if statistic == "sup":
        significance = by_law(top, SupF(p, trim))
    elif statistic == "average":
        significance = by_law(process.mean(), AverageF(p, trim))
    else:
        significance = by_law(
            top / 2 + np.log(np.exp((process - top) / 2).mean()), ExponentialF(p, trim)
        )
    settings = options_of(sup_f, statistic=statistic, min_size=min_size)
    index, display = shortest + first_maximum(process), Display("F statistic", statistic == "sup")
    return _result(
        "sup_f",
        f"{statistic}-F",
        sample,
        significance,
        process,
        shortest - 1,
        index,
        settings,
        display,
    )


@serial_blas()
def chow_test(
    formula: Any,
    data: Any = None,
    *,
    last_before: Any = None,
    time: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """The F test for a break just after the time ``last_before``, known before seeing the data.

    A date picked from the data makes the p-value too small; :func:`sup_f` allows for the search.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    last_before
        The last time before the break. It must be given.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Chow, G. C. (1960). Tests of equality between sets of coefficients in two linear regressions.
    Econometrica 28, 591-605.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.chow_test("volume ~ 1", cp.load_example("nile"), last_before=1898).statistic, 2)
    75.93
    """
    if last_before is None:
        raise InputError(
            "Chow's test needs its date. Give the last time before it as --last-before."
        )
    sample = as_score_test("Chow's test", formula, data, time, model)
    (n, p), index = sample.design.shape, int(within(sample.times, None, last_before).sum())
    if not p < index < n - p:
        raise InputError(
            f"last_before leaves {index} rows before the break and {n - index} after. "
            f"Chow's test needs {p + 1} on each side."
        )
    for side in (sample.design[:index], sample.design[index:]):
        Basis.of(side)  # refuses a side whose regressors are collinear
    process = _f_statistics(sample)[p : n - p - 1] / p
    significance = by_law(process[index - p - 1], Fisher(p, n - 2 * p))
    settings = {
        "last_before": Setting(Change.at(index, sample.times).to_dict()["last_before"], "given")
    }
    return _result(
        "chow_test",
        "Chow",
        sample,
        significance,
        process,
        p,
        index,
        settings,
        Display("F statistic at each date", False),
    )


def _f_statistics(sample: Sample) -> Floats:
    n, p = sample.design.shape
    basis = Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    total, gains = float(residuals @ residuals), split_gains(basis.whitened, residuals)
    return gains * (n - 2 * p) / np.maximum(total - gains, 1e-15 * total)


def _result(
    method: str,
    title: str,
    sample: Sample,
    significance: Significance,
    process: Floats,
    first_row: int,
    index: int,
    settings: dict[str, Setting],
    display: Display,
) -> Result:
    return Result(
        method=method,
        title=title,
        formula=sample.formula,
        null_hypothesis="The regression coefficients are the same at all times.",
        alternative="The coefficients change once.",
        **significance,
        nobs=sample.nobs,
        change=Change.at(index, sample.times),
        process=process,
        times=sample.times[first_row : first_row + len(process)],
        settings=settings,
        warnings=sample.record.notices,
        _display=display,
    )
