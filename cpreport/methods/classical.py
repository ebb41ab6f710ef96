"""The classical tests, for comparison. All take the errors as independent with one variance."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.fit.basis import Basis
from cpreport.fit.splits import split_gains
from cpreport.limits.bridge import SupBridge
from cpreport.limits.law import Law
from cpreport.limits.wald import AverageF, ExponentialF, Fisher, SupF
from cpreport.methods.common.min_size import shortest_segment
from cpreport.methods.common.recipe import (
    Recipe,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.residual_sums import residual_sums
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import Significance, by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas

_LAWS: dict[str, Callable[[int, float], Law]] = {
    "sup": SupF,
    "average": AverageF,
    "exponential": ExponentialF,
}


@serial_blas()
def ols_cusum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """The CUSUM of least-squares residuals. It sees only changes that move their mean.

    The errors are taken as independent with one variance.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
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
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_score_test("The OLS-CUSUM test", formula, data, time, model)
    process = _scaled_sums(sample)
    published = _result(
        Recipe(sample=sample, statistics=one_by_one(_largest_sum)),
        method="ols_cusum",
        title="OLS-CUSUM",
        significance=by_law(process.max(), SupBridge()),
        process=process,
        index=first_maximum(process) + 1,
        settings={},
        display=Display("scaled sum of residuals"),
    )
    return choice.applied_to(published)


def _scaled_sums(sample: Sample) -> Floats:
    sums, scale = residual_sums("The OLS-CUSUM test", sample)
    return np.abs(sums) / scale


def _largest_sum(sample: Sample) -> float:
    return float(_scaled_sums(sample).max())


@serial_blas()
def sup_f(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    statistic: str = "sup",
    min_size: float = 0.15,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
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
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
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
    choice = NoiseChoice.of(noise, n_resamples, rng)
    checks.one_of("statistic", statistic, _LAWS)
    sample = as_score_test("The F test", formula, data, time, model)
    (n, p), shortest = sample.design.shape, shortest_segment(sample, min_size)
    process = _f_statistics(sample, sample.response)[shortest - 1 : n - shortest]
    law = _LAWS[statistic](p, min(shortest / n, 0.499))
    published = _result(
        Recipe(sample=sample, statistics=partial(_over_dates, form=statistic, shortest=shortest)),
        method="sup_f",
        title=f"{statistic}-F",
        significance=by_law(_summed_up(process, statistic), law),
        process=process,
        first_row=shortest - 1,
        index=shortest + first_maximum(process),
        settings=options_of(sup_f, statistic=statistic, min_size=min_size),
        display=Display("F statistic", bounded=statistic == "sup"),
    )
    return choice.applied_to(published)


def _summed_up(process: Floats, form: str) -> float:
    top = process.max()
    if form == "exponential":
        return float(top / 2 + np.log(np.exp((process - top) / 2).mean()))
    return float(top if form == "sup" else process.mean())


def _over_dates(sample: Sample, responses: Floats, form: str, shortest: int) -> Floats:
    processes = _f_statistics(sample, responses)[shortest - 1 : sample.nobs - shortest]
    return np.array([[_summed_up(process, form)] for process in processes.T])


@serial_blas()
def chow_test(
    formula: Any,
    data: Any = None,
    *,
    last_before: Any = None,
    time: Any = None,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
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
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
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
    choice = NoiseChoice.of(noise, n_resamples, rng)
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
    process = _f_statistics(sample, sample.response)[p : n - p - 1] / p
    significance = by_law(process[index - p - 1], Fisher(p, n - 2 * p))
    settings = {
        "last_before": Setting(Change.at(index, sample.times).to_dict()["last_before"], "given")
    }
    published = _result(
        Recipe(sample=sample, statistics=partial(_at_one_date, index=index)),
        method="chow_test",
        title="Chow",
        significance=significance,
        process=process,
        first_row=p,
        index=index,
        settings=settings,
        display=Display("F statistic at each date", bounded=False),
    )
    return choice.applied_to(published)


def _at_one_date(sample: Sample, responses: Floats, index: int) -> Floats:
    return _f_statistics(sample, responses)[index - 1, :, None] / len(sample.names)


def _f_statistics(sample: Sample, responses: Floats) -> Floats:
    """Give F for a break after each row, for one response or each column of them."""
    n, p = sample.design.shape
    basis = Basis.of(sample.design)
    residuals = basis.project(responses)[1]
    total, gains = (residuals**2).sum(axis=0), split_gains(basis.whitened, residuals)
    return gains * (n - 2 * p) / np.maximum(total - gains, 1e-15 * total)


def _result(
    recipe: Recipe,
    *,
    method: str,
    title: str,
    significance: Significance,
    process: Floats,
    first_row: int = 0,
    index: int,
    settings: dict[str, Setting],
    display: Display,
) -> Result:
    sample = recipe.sample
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
        _recipe=recipe,
    )
