"""Tests on sums of least-squares residuals and scores."""

import math
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis, span
from cpreport.fit.recursive import recursive_residuals
from cpreport.limits.quadratic import CramerVonMises
from cpreport.limits.recursive import LinearBoundary
from cpreport.limits.simulated import MovingSum
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.residual_sums import residual_sums
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.named.cautions import cautions
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas

_STABLE = "The regression coefficients are the same at all times."
_CLASSICAL = ("independent", "one variance")


@serial_blas()
def recursive_cusum(
    formula: Any, data: Any = None, *, time: Any = None, **model: Unpack[ModelOptions]
) -> Result:
    """The CUSUM of recursive residuals: each row's error of prediction from the rows before it.

    It takes the errors as independent with one variance. The path is divided by its boundary's
    shape, 1 + 2t. It crosses some time after a change, so no date is given.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the constancy of
    regression relationships over time. Journal of the Royal Statistical Society B 37, 149-192.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.recursive_cusum("volume ~ 1", cp.load_example("nile")).statistic, 4)
    2.0669
    """
    sample = as_score_test("The recursive CUSUM", formula, data, time, model)
    rows, residuals = predicted_rows(sample, "The recursive CUSUM")
    count = len(rows)
    if residuals.std() <= 1e-10 * np.abs(residuals).max():
        raise NotApplicable("The recursive residuals are all equal. Check the response column.")
    sums = np.cumsum(residuals) / (residuals.std(ddof=1) * math.sqrt(count))
    process = np.abs(sums) / (1 + 2 * np.arange(1, count + 1) / count)
    return Result(
        method="recursive_cusum",
        title="Recursive CUSUM",
        formula=sample.formula,
        null_hypothesis=_STABLE,
        alternative="The coefficients change, so that predictions err on one side.",
        **by_law(process.max(), LinearBoundary()),
        nobs=sample.nobs,
        change=None,
        process=process,
        times=sample.times[rows],
        settings={},
        warnings=cautions(sample, _CLASSICAL),
        _display=Display("scaled sum of recursive residuals"),
    )


def predicted_rows(sample: Sample, test: str) -> tuple[Ints, Floats]:
    """The rows that have a recursive residual, and those residuals."""
    sample.require_rows(len(sample.names) + 10, test)
    basis = Basis.of(sample.design)
    return recursive_residuals(basis.whitened, basis.project(sample.response)[1])


@serial_blas()
def mosum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    window: float = 0.15,
    **model: Unpack[ModelOptions],
) -> Result:
    """Moving sums of least-squares residuals (OLS-MOSUM), which also see a passing shift.

    The errors are taken as independent with one variance.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    window
        A share of the rows, or a number of them. Each sum is drawn at its window's middle.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Chu, C.-S. J., Hornik, K. and Kuan, C.-M. (1995). MOSUM tests for parameter constancy.
    Biometrika 82, 603-617.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.mosum("volume ~ 1", cp.load_example("nile")).statistic, 4)
    1.5309
    """
    sample = as_score_test("The OLS-MOSUM test", formula, data, time, model)
    sample.require_rows(20, "The OLS-MOSUM test")
    n = sample.nobs
    width = window_rows(window, n, max(2, -(-n // 100)), n // 2)
    sums, scale = residual_sums("The OLS-MOSUM test", sample)
    sums = np.append(0, sums)
    process = np.abs(sums[width:] - sums[:-width]) / scale
    middle = n - (width + 1) // 2 - len(process)
    return Result(
        method="mosum",
        title="OLS-MOSUM",
        formula=sample.formula,
        null_hypothesis=_STABLE,
        alternative="The mean of the residuals differs in some stretch.",
        **by_law(process.max(), MovingSum(n, width)),
        nobs=n,
        change=None,
        process=process,
        times=sample.times[middle : middle + len(process)],
        settings=options_of(mosum, window=window),
        warnings=cautions(sample, _CLASSICAL),
        estimates={"window_rows": width},
        _display=Display("scaled moving sum of residuals"),
    )


def window_rows(window: float, n: int, fewest: int, most: int) -> int:
    """``window`` in rows: a share below one, and else a count."""
    rows = math.floor(window * n + 1e-9) if checks.number("window", window, 0) < 1 else window
    if not (fewest <= rows <= most and rows == int(rows)):
        raise InputError(
            f"window = {window:g} holds {rows:g} of the {n:,} rows. "
            f"Give a whole number from {fewest:,} to {most:,}, or the share that it is."
        )
    return int(rows)


@serial_blas()
def nyblom_hansen(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    variance: bool | None = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """The test against parameters that wander, jointly and, in ``components``, one by one.

    The errors are taken as uncorrelated.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    variance
        Count the errors' variance as a parameter, as Hansen and strucchange do. Left out, it is
        counted except in a GLM.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Hansen, B. E. (1992). Testing for parameter instability in linear models. Journal of Policy
    Modeling 14, 517-533.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.nyblom_hansen("volume ~ 1", cp.load_example("nile"))
    >>> [part.title for part in result.components]
    ['Intercept', 'The variance']
    """
    sample = as_score_test("The Nyblom–Hansen test", formula, data, time, model)
    sample.require_rows(len(sample.names) + 10, "The Nyblom–Hansen test")
    regression, basis = regression_of(sample), Basis.of(sample.design)
    is_linear = not (regression and regression.glm and regression.glm.family != "gaussian")
    counted = is_linear if variance is None else checks.flag("variance", variance)
    residuals = basis.project(sample.response)[1]
    residuals /= residuals.std()
    # A dummy for one row leaves that row no residual, and so has no scores.
    residuals[np.abs(residuals) < 1e-10] = 0
    single = dict(zip(sample.names, sample.design.T * residuals, strict=True))
    joint = basis.whitened * residuals[:, None]
    if counted and np.ptp(np.abs(residuals)) > 1e-9:
        single["The variance"] = residuals**2 - np.mean(residuals**2)
        joint = np.column_stack([joint, single["The variance"]])
    parts = [_of_scores(sample, name, s[:, None]) for name, s in single.items() if s.any()]
    return _of_scores(
        sample,
        "Nyblom–Hansen",
        joint,
        settings={"variance": Setting(counted, "default" if variance is None else "given")},
        warnings=cautions(sample, ("independent", *(() if counted else ("one variance",)))),
        components=tuple(parts),
    )


def _of_scores(sample: Sample, title: str, scores: Floats, **further: Any) -> Result:
    standardized = span(scores)
    process = (np.cumsum(standardized, axis=0) ** 2).sum(axis=1)
    return Result(
        method="nyblom_hansen",
        title=title,
        formula=sample.formula,
        null_hypothesis="The parameters are the same at all times.",
        alternative="The parameters wander, or change once.",
        **by_law(process.mean(), CramerVonMises(standardized.shape[1])),
        nobs=sample.nobs,
        change=Change.at(first_maximum(process) + 1, sample.times),
        process=process,
        times=sample.times,
        **{"settings": {}, **further},
        _display=Display("squared sum of scores", bounded=False),
    )
