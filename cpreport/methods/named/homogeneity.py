"""The homogeneity tests of hydrology and climatology: one shift, in a series or in residuals."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.ranks import mid_ranks
from cpreport.limits.homogeneity import AdjustedSums, Pettitt
from cpreport.limits.law import Law
from cpreport.methods.common.recipe import CLASSICAL, Recipe, Trait, one_by_one
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import FITTED, NoiseChoice
from cpreport.methods.named.cautions import cautions
from cpreport.methods.named.residual_series import as_series, recipe_for_ranks, residuals_of
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.numbers import format_size
from cpreport.support.threads import serial_blas

#: It takes residuals, and gives a statistic with its path.
Measure = Callable[[Floats], tuple[float, Floats]]


@serial_blas()
def pettitt(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    noise: str = "fitted",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test by ranks whether a series, or a regression's residuals, shifted once.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    noise, n_resamples, rng
        ``"fitted"`` draws the p-value under this sample's own noise, with so many draws (999 if
        left out) and this seed or NumPy Generator. ``"assumed"`` gives the textbook one, for
        independent values, which is otherwise in ``estimates["assumed_pvalue"]``.
    **model
        Weights, a family and pooled rows are not served, and raise :class:`InputError`.

    References
    ----------
    Pettitt, A. N. (1979). A non-parametric approach to the change-point problem.
    Applied Statistics 28, 126-135.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.pettitt("volume ~ 1", cp.load_example("nile"), rng=1)
    >>> result.statistic, result.change.last_before
    (1617.0, 1898)
    """
    choice = NoiseChoice.of(noise, n_resamples, rng, default=FITTED)
    sample = as_series("Pettitt's test", formula, data, time, model)
    published = _result(
        sample,
        _rank_sums,
        Pettitt(sample.nobs),
        method="pettitt",
        title="Pettitt",
        display=Display("centred sum of ranks"),
    )
    recipe = recipe_for_ranks(sample, one_by_one(_statistic, measure=_rank_sums))
    return choice.applied_to(replace(published, _recipe=recipe))


@serial_blas()
def snht(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    noise: str = "fitted",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test for one shift by the standard normal homogeneity test, which is best near the ends.

    Parameters
    ----------
    formula, data, time, noise, n_resamples, rng, **model
        As for :func:`pettitt`.

    References
    ----------
    Alexandersson, H. (1986). A homogeneity test applied to precipitation data.
    Journal of Climatology 6, 661-675.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.snht("volume ~ 1", cp.load_example("nile"), rng=1).statistic, 4)
    43.2189
    """
    choice = NoiseChoice.of(noise, n_resamples, rng, default=FITTED)
    sample = as_series("The SNHT", formula, data, time, model)
    published = _result(
        sample,
        _likelihood_ratios,
        AdjustedSums(sample.nobs, "snht"),
        method="snht",
        title="SNHT",
        display=Display("likelihood ratio of a shift"),
    )
    return choice.applied_to(published)


@serial_blas()
def buishand(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    statistic: str = "range",
    noise: str = "fitted",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test for a shift by the running sums of the deviations from the mean.

    Parameters
    ----------
    statistic
        The sums' ``"range"``, which also sees a passing shift, or ``"u"``, their mean square.
    formula, data, time, noise, n_resamples, rng, **model
        As for :func:`pettitt`.

    References
    ----------
    Buishand, T. A. (1982). Some methods for testing the homogeneity of rainfall records.
    Journal of Hydrology 58, 11-27.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.buishand("volume ~ 1", cp.load_example("nile"), rng=1).statistic, 4)
    2.9518
    """
    choice = NoiseChoice.of(noise, n_resamples, rng, default=FITTED)
    form = checks.one_of("statistic", str(statistic).lower(), ("range", "u"))
    sample = as_series("Buishand's test", formula, data, time, model)
    published = _result(
        sample,
        _range if form == "range" else _mean_square,
        AdjustedSums(sample.nobs, form),
        method="buishand",
        title="Buishand range" if form == "range" else "Buishand U",
        display=Display("scaled sum of deviations", bounded=False),
    )
    return choice.applied_to(replace(published, settings=options_of(buishand, statistic=form)))


def _rank_sums(residuals: Floats) -> tuple[float, Floats]:
    n = len(residuals)
    path = np.abs(2 * np.cumsum(mid_ranks(residuals)) - np.arange(1, n + 1) * (n + 1))
    return float(path.max()), path


def _scaled_sums(residuals: Floats) -> Floats:
    """Give S_k / (s √n), where s has n − 1 degrees of freedom."""
    return np.cumsum(residuals - residuals.mean()) / (residuals.std(ddof=1) * len(residuals) ** 0.5)


def _likelihood_ratios(residuals: Floats) -> tuple[float, Floats]:
    shares = np.arange(1, len(residuals)) / len(residuals)
    path = _scaled_sums(residuals)[:-1] ** 2 / (shares * (1 - shares))
    return float(path.max()), path


def _range(residuals: Floats) -> tuple[float, Floats]:
    path = _scaled_sums(residuals)
    return float(np.ptp(path)), path


def _mean_square(residuals: Floats) -> tuple[float, Floats]:
    path = _scaled_sums(residuals)
    return float(path @ path) / (len(path) + 1), path


def _statistic(sample: Sample, measure: Measure) -> float:
    return measure(residuals_of(sample))[0]


def _result(
    sample: Sample, measure: Measure, law: Law, *, method: str, title: str, display: Display
) -> Result:
    residuals = residuals_of(sample)
    statistic, path = measure(residuals)
    change = Change.at(first_maximum(np.abs(path)) + 1, sample.times)
    shown = residuals if sample.varying else sample.response
    before, after = float(shown[: change.index].mean()), float(shown[change.index :].mean())
    subject = "residuals" if sample.varying else "series"
    means = f"{format_size(before, after)} and {format_size(after, before)}"
    return Result(
        method=method,
        title=title,
        formula=sample.formula,
        null_hypothesis=f"The level of the {subject} is the same at all times.",
        alternative="It shifts.",
        **by_law(statistic, law),
        nobs=sample.nobs,
        change=change,
        process=path,
        times=sample.times[: len(path)],
        settings={},
        warnings=cautions(sample, ("independent", "one variance")),
        estimates={"mean_before": before, "mean_after": after},
        _display=replace(display, rows=(("Means before and after", means),)),
        _recipe=Recipe(
            sample=sample,
            statistics=one_by_one(_statistic, measure=measure),
            voided_by=CLASSICAL | {Trait.NOT_NORMAL},
        ),
    )
