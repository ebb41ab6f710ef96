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
from cpreport.methods.common.recipe import (
    CLASSICAL,
    DEPENDENCE,
    Recipe,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.residual_sums import residual_sums
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.named.cautions import cautions
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas

_STABLE = "The regression coefficients are the same at all times."
_CLASSICAL = ("independent", "one variance")


@serial_blas()
def recursive_cusum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """The CUSUM of recursive residuals: each row's error of prediction from the rows before it.

    It takes the errors as independent with one variance. The path is divided by its boundary's
    shape, 1 + 2t. It crosses some time after a change, so no date is given.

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
    Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the constancy of
    regression relationships over time. Journal of the Royal Statistical Society B 37, 149-192.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.recursive_cusum("volume ~ 1", cp.load_example("nile")).statistic, 4)
    2.0669
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_score_test("The recursive CUSUM", formula, data, time, model)
    rows, process = _recursive_path(sample)
    published = Result(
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
        _recipe=Recipe(sample=sample, statistics=one_by_one(_recursive_peak)),
    )
    return choice.applied_to(published)


def _recursive_path(sample: Sample) -> tuple[Ints, Floats]:
    rows, residuals = predicted_rows(sample, "The recursive CUSUM")
    count = len(rows)
    if residuals.std() <= 1e-10 * np.abs(residuals).max():
        raise NotApplicable("The recursive residuals are all equal. Check the response column.")
    sums = np.cumsum(residuals) / (residuals.std(ddof=1) * math.sqrt(count))
    return rows, np.abs(sums) / (1 + 2 * np.arange(1, count + 1) / count)


def _recursive_peak(sample: Sample) -> float:
    return float(_recursive_path(sample)[1].max())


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
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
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
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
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
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_score_test("The OLS-MOSUM test", formula, data, time, model)
    sample.require_rows(20, "The OLS-MOSUM test")
    n = sample.nobs
    width = window_rows(window, n, max(2, -(-n // 100)), n // 2)
    process = _moving_sums(sample, width)
    middle = n - (width + 1) // 2 - len(process)
    published = Result(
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
        _recipe=Recipe(sample=sample, statistics=one_by_one(_largest_moving_sum, width=width)),
    )
    return choice.applied_to(published)


def _moving_sums(sample: Sample, width: int) -> Floats:
    sums, scale = residual_sums("The OLS-MOSUM test", sample)
    sums = np.append(0, sums)
    return np.abs(sums[width:] - sums[:-width]) / scale


def _largest_moving_sum(sample: Sample, width: int) -> float:
    return float(_moving_sums(sample, width).max())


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
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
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
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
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
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_score_test("The Nyblom–Hansen test", formula, data, time, model)
    sample.require_rows(len(sample.names) + 10, "The Nyblom–Hansen test")
    regression = regression_of(sample)
    is_linear = not (regression and regression.glm and regression.glm.family != "gaussian")
    counted = is_linear if variance is None else checks.flag("variance", variance)
    joint, single = _scores(sample, counted)
    parts = [_of_scores(sample, name, s[:, None]) for name, s in single.items() if s.any()]
    names = [part.title for part in parts]
    published = _of_scores(
        sample,
        "Nyblom–Hansen",
        joint,
        settings={"variance": Setting(counted, "default" if variance is None else "given")},
        warnings=cautions(sample, ("independent", *(() if counted else ("one variance",)))),
        components=tuple(parts),
        _recipe=Recipe(
            sample=sample,
            statistics=one_by_one(_mean_squared_sums, counts_variance=counted, names=names),
            voided_by=DEPENDENCE if counted else CLASSICAL,
            shuffle=0.0 if counted else None,
        ),
    )
    return choice.applied_to(published)


def _scores(sample: Sample, counts_variance: bool) -> tuple[Floats, dict[str, Floats]]:
    """Give the scores of all parameters together, and those of each by its name."""
    basis = Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    residuals /= residuals.std()
    # A dummy for one row leaves that row no residual, and so has no scores.
    residuals[np.abs(residuals) < 1e-10] = 0
    single = dict(zip(sample.names, sample.design.T * residuals, strict=True))
    joint = basis.whitened * residuals[:, None]
    if counts_variance and np.ptp(np.abs(residuals)) > 1e-9:
        single["The variance"] = residuals**2 - np.mean(residuals**2)
        joint = np.column_stack([joint, single["The variance"]])
    return joint, single


def _squared_sums(standardized: Floats) -> Floats:
    return (np.cumsum(standardized, axis=0) ** 2).sum(axis=1)


def _mean_squared_sums(sample: Sample, counts_variance: bool, names: list[str]) -> list[float]:
    joint, single = _scores(sample, counts_variance and "The variance" in names)
    columns = [single.get(name, np.zeros(sample.nobs))[:, None] for name in names]
    return [float(_squared_sums(span(scores)).mean()) for scores in [joint, *columns]]


def _of_scores(sample: Sample, title: str, scores: Floats, **further: Any) -> Result:
    standardized = span(scores)
    process = _squared_sums(standardized)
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
