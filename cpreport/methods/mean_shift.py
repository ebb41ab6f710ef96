"""Juhl and Xiao's (2009) tests for a changing mean."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.long_run import WINDOWS, andrews_bandwidth, ar1_coefficient, long_run_variance
from cpreport.fit.trend import smooth_trend
from cpreport.limits.bridge import SupBridge
from cpreport.limits.quadratic import CramerVonMises
from cpreport.methods.common.recipe import (
    Recipe,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_ordinary
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas

_HIDDEN = (
    "One step explains most of what this test takes for noise. A large shift can hide itself that "
    "way, above all in a short series, so the p-value may be far too large. Use the verdict "
    "(cp.verdict, cpreport check)."
)


@serial_blas()
def mean_shift(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    statistic: str = "cusum",
    variance: str = "smoothed",
    smoothing: float = 2.0,
    window: str = "quadratic-spectral",
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether the mean of one series stayed the same.

    Parameters
    ----------
    formula, data
        ``"y ~ 1"`` and a table, or a lone series.
    time
        The time column. Left out, it is looked for; False keeps the order of the rows.
    statistic
        ``"cusum"``, the peak of the scaled partial sums, or ``"qs"``, their mean square.
    variance
        ``"smoothed"`` takes the long-run variance around a smooth trend, so that a large shift
        hides itself less; in a short series it still can. ``"classic"`` takes it around the overall
        mean. ``"iid"`` uses the sample variance.
    smoothing
        c in the trend's bandwidth, c n^(−1/5) of the sample.
    window
        ``"quadratic-spectral"`` or ``"bartlett"``, with Andrews' AR(1) bandwidth.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
    **model
        Weights, a family and pooled rows are not served, and raise :class:`InputError`.

    References
    ----------
    Juhl, T. and Xiao, Z. (2009). Tests for changing mean with monotonic power.
    Journal of Econometrics 148, 14-24.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.mean_shift("volume ~ 1", cp.load_example("nile"), time="year")
    >>> round(result.statistic, 4), str(result.change)
    (1.9391, 'between 1898 and 1899')
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    checks.one_of("statistic", statistic, ("cusum", "qs"))
    checks.one_of("variance", variance, ("smoothed", "classic", "iid"))
    checks.one_of("window", window, WINDOWS)
    checks.number("smoothing", smoothing, 0, 1e6)
    sample = as_ordinary("The mean-shift test", formula, data, time, model)
    if sample.varying:
        raise InputError(
            "mean_shift tests one series, so its formula must be 'y ~ 1'. "
            "For a regression, use gradient_cusum."
        )
    sample.require_rows(10, "The mean-shift test")
    n = sample.nobs
    settings = options_of(mean_shift, statistic=statistic, variance=variance)

    scaling = _Scaling.of(sample.response, variance, smoothing, window)
    if variance == "smoothed":
        settings |= options_of(mean_shift, smoothing=smoothing)
    if variance != "iid":
        settings |= options_of(mean_shift, window=window)
        settings["bandwidth"] = Setting(scaling.bandwidth, "data", "Andrews' AR(1) rule")
    process, law = scaling.process, SupBridge() if statistic == "cusum" else CramerVonMises()
    significance = by_law(_summed_up(process, statistic), law)

    rho, peak = ar1_coefficient(scaling.noise), first_maximum(process) + 1
    hidden = significance["pvalue"] > 0.01 and _step_dominates(scaling, peak)
    cautions = _cautions(variance, rho, n) + ([_HIDDEN] if hidden else [])
    statistics = one_by_one(
        _statistic, form=statistic, variance=variance, smoothing=smoothing, window=window
    )
    published = Result(
        method="mean_shift",
        title=f"Mean shift, {statistic.upper()}",
        formula=sample.formula,
        null_hypothesis="The mean is the same at all times.",
        alternative="The mean changes, abruptly or gradually.",
        **significance,
        nobs=n,
        change=Change.at(peak, sample.times),
        process=process,
        times=sample.times,
        settings=settings,
        warnings=(*sample.record.notices, *cautions),
        estimates={
            "mean": float(sample.response.mean()),
            "long_run_variance": scaling.long_run,
            "autocorrelation": rho,
        },
        _display=Display("scaled partial sum", bounded=statistic == "cusum"),
        _recipe=Recipe(sample=sample, statistics=statistics, lasting_warnings=[_HIDDEN]),
    )
    return choice.applied_to(published)


@dataclass(frozen=True)
class _Scaling:
    """A series' deviations from its mean, the part taken as noise, and its long-run variance."""

    deviations: Floats
    noise: Floats
    long_run: float
    bandwidth: float | None

    @classmethod
    def of(cls, series: Floats, variance: str, smoothing: float, window: str) -> "_Scaling":
        deviations = series - series.mean()
        deviations -= deviations.mean()
        noise = deviations - _trend(deviations, smoothing) if variance == "smoothed" else deviations
        if variance == "iid":
            bandwidth, long_run = None, float(noise.var(ddof=1))
        else:
            bandwidth = andrews_bandwidth(noise, window)
            long_run = long_run_variance(noise, bandwidth, window)
        if long_run <= 1e-13 * deviations.var():
            raise NotApplicable(
                "The long-run variance is zero: the series is a fixed pattern without noise. "
                "Check the column, or use variance='iid'."
            )
        return cls(deviations, noise, long_run, bandwidth)

    @property
    def process(self) -> Floats:
        return np.abs(np.cumsum(self.deviations)) / np.sqrt(len(self.noise) * self.long_run)


def _summed_up(process: Floats, form: str) -> float:
    return float(process.max() if form == "cusum" else process @ process / len(process))


def _statistic(sample: Sample, form: str, variance: str, smoothing: float, window: str) -> float:
    return _summed_up(_Scaling.of(sample.response, variance, smoothing, window).process, form)


def _trend(deviations: Floats, smoothing: float) -> Floats:
    half_width = smoothing * len(deviations) ** 0.8
    if half_width < 2:
        raise InputError(
            f"smoothing = {smoothing:g} averages too few rows. "
            f"Give at least {2.02 / len(deviations) ** 0.8:.3g}; the paper advises 2."
        )
    return smooth_trend(deviations, half_width)


def _step_dominates(scaling: _Scaling, peak: int) -> bool:
    """Whether most of what the test takes for noise is a step at its own peak."""
    sides = [side for side in np.split(scaling.deviations, [peak]) if len(side)]
    return bool(sum(len(side) * side.var() for side in sides) < scaling.noise @ scaling.noise / 2)


def _cautions(variance: str, rho: float, n: int) -> list[str]:
    if variance == "iid" and abs(rho) > 2 / np.sqrt(n):
        return [f"The series has autocorrelation {rho:.2f} at lag 1, which variance='iid' ignores."]
    if variance == "smoothed" and rho >= 0.5:
        return [
            f"The autocorrelation around the trend is {rho:.2f}. Under autocorrelation this "
            "strong, the test rejects a stable mean more often than its level says."
        ]
    return []
