"""The Mann–Kendall test for a trend, with Sen's slope."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import instants, plottable, spacing_of
from cpreport.fit.ranks import mid_ranks, ranked_slope, signs_to_earlier, variance_of_signs
from cpreport.limits.homogeneity import SumOfSigns
from cpreport.methods.common.recipe import one_by_one
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import FITTED, NoiseChoice
from cpreport.methods.named.cautions import cautions
from cpreport.methods.named.residual_series import as_series, recipe_for_ranks, residuals_of
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.numbers import format_size
from cpreport.support.threads import serial_blas

_MICROSECONDS_A_YEAR = 365.25 * 86_400e6
_NORMAL_POINT = 1.959963984540054  # two-sided, at 5%


@serial_blas()
def mann_kendall(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    seasonal: bool = False,
    period: int | None = None,
    noise: str = "fitted",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether a series, or a regression's residuals, tend to rise or to fall.

    The statistic is the sum of the signs of later minus earlier values, and the critical values are
    for its size. ``estimates`` has Sen's ``slope`` and its 95% ``slope_interval``, under the chosen
    noise. The slope is per year if the times are dates, and else per unit of time.

    Parameters
    ----------
    seasonal
        Compare only values of the same calendar month, as the seasonal Kendall test does.
    period
        Compare only values that lie a multiple of so many steps apart. It implies ``seasonal``.
    formula, data, time, noise, n_resamples, rng, **model
        As for :func:`pettitt`.

    References
    ----------
    Mann, H. B. (1945). Nonparametric tests against trend. Econometrica 13, 245-259.

    Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. Journal of
    the American Statistical Association 63, 1379-1389.

    Hirsch, R. M., Slack, J. R. and Smith, R. A. (1982). Techniques of trend analysis for monthly
    water quality data. Water Resources Research 18, 107-121.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.mann_kendall("volume ~ 1", cp.load_example("nile"), rng=1)
    >>> result.statistic, result.estimates["slope"]
    (-1387.0, -2.6)
    """
    choice = NoiseChoice.of(noise, n_resamples, rng, default=FITTED)
    sample = as_series("The Mann–Kendall test", formula, data, time, model)
    seasons = seasons_of_rows(sample, checks.flag("seasonal", seasonal), period)
    groups = [np.flatnonzero(seasons == season) for season in np.unique(seasons)]
    residuals = residuals_of(sample)
    ranks = mid_ranks(residuals)
    process, variance = np.cumsum(signs_to_earlier(ranks, groups)), variance_of_signs(ranks, groups)
    if variance == 0:
        raise NotApplicable(
            "No season holds two different values, so none can be compared. Give a longer span, "
            "or leave out seasonal and period."
        )
    total = float(process[-1])
    significance = by_law(abs(total), SumOfSigns(variance))
    significance["statistic"] = total

    slopes = _Slopes(residuals, *real_times(sample), groups)
    is_seasonal = len(groups) > 1
    settings = options_of(mann_kendall, seasonal=is_seasonal)
    if period is not None:
        settings["period"] = Setting(period, "given")
    recipe = recipe_for_ranks(sample, one_by_one(_sum_of_signs, groups=groups))
    subject = "residuals have" if sample.varying else "series has"
    published = Result(
        method="mann_kendall",
        title="Seasonal Mann–Kendall" if is_seasonal else "Mann–Kendall",
        formula=sample.formula,
        null_hypothesis=f"The {subject} no trend.",
        alternative="There is a rise or a fall, steady or in steps.",
        **significance,
        nobs=sample.nobs,
        change=None,
        process=np.abs(process),
        times=sample.times,
        settings=settings,
        warnings=cautions(sample, ("independent", "one variance")),
        estimates={
            "variance": variance,
            "z": math.copysign(max(abs(total) - 1, 0), total) / math.sqrt(variance),
            "tau": total / slopes.count,
            "slope": slopes.median(),
            "slope_per": slopes.unit,
        },
        _display=Display(
            "size of the sum of signs so far",
            rejects="The test rejects if its last point lies above the dashed critical value.",
        ),
        _recipe=replace(recipe, finish=partial(_with_the_drawn_interval, slopes)),
    )
    return choice.applied_to(slopes.with_interval(published, _NORMAL_POINT * math.sqrt(variance)))


def seasons_of_rows(sample: Sample, seasonal: bool, period: int | None) -> Ints:
    """Label each row with its season. Without seasons, all have one label."""
    if period is not None:
        return spacing_of(sample.times).steps % checks.whole("period", period, 2, sample.nobs // 2)
    if not seasonal:
        return np.zeros(sample.nobs, dtype=np.int64)
    if not isinstance(sample.times, pd.DatetimeIndex | pd.PeriodIndex):
        raise InputError(
            "The times are no dates, so they show no seasons. Give period, such as 12 for months."
        )
    months = np.asarray(sample.times.month, dtype=np.int64)
    if np.ptp(months) == 0:
        raise InputError("All rows lie in one month of the year. Leave out seasonal.")
    return months


def real_times(sample: Sample) -> tuple[Floats, str]:
    """Give the times as numbers, and their unit. Dates count in years, with even months."""
    times = sample.times
    if not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        return times.to_numpy(dtype=float), str(times.name or "row")
    grid = spacing_of(times).grid
    if grid and grid[0] == "month":
        return plottable(times).astype("datetime64[M]").astype(np.int64) / 12, "year"
    return instants(times) / _MICROSECONDS_A_YEAR, "year"


def _sum_of_signs(sample: Sample, groups: list[Ints]) -> float:
    return float(signs_to_earlier(mid_ranks(residuals_of(sample)), groups).sum())


@dataclass(frozen=True)
class _Slopes:
    """The slopes of all pairs of rows within one of the ``groups``."""

    values: Floats
    times: Floats
    unit: str
    groups: list[Ints]

    @property
    def count(self) -> int:
        return sum(len(rows) * (len(rows) - 1) // 2 for rows in self.groups)

    def at(self, rank: int) -> float:
        return ranked_slope(self.values, self.times, self.groups, min(max(rank, 1), self.count))

    def median(self) -> float:
        return float(np.mean([self.at(k) for k in {(self.count + 1) // 2, self.count // 2 + 1}]))

    def with_interval(self, result: Result, reach: float) -> Result:
        """Add the slopes that would leave a sum of signs within ``reach`` of zero (Sen 1968)."""
        reach = min(reach, self.count)
        low = self.at(round((self.count - reach) / 2))
        high = self.at(round((self.count + reach) / 2 + 1))
        slope, start, end = map(format_size, (result.estimates["slope"], low, high))
        words = f"{slope} per {self.unit} (95% interval {start} to {end})"
        return replace(
            result,
            estimates={**result.estimates, "slope_interval": [low, high]},
            _display=replace(result._display, rows=(("Sen's slope", words),)),
        )


def _with_the_drawn_interval(slopes: _Slopes, result: Result) -> Result:
    textbook = {"assumed_slope_interval": result.estimates["slope_interval"]}
    result = replace(result, estimates={**result.estimates, **textbook})
    return slopes.with_interval(result, result.critical_values[0.05])
