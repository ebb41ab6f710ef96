"""The break scan as a test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import LEVELS, by_resampling
from cpreport.methods.scan.families import FAMILIES
from cpreport.methods.scan.model import notes
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.views import MIN_SIZE, View, strongest, views_of
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.threads import serial_blas


@serial_blas()
def break_scan(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    fixed: str | Sequence[str] | None = None,
    min_size: float = MIN_SIZE,
    wandering: bool = False,
    n_resamples: int = 999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether a regression changed, allowing for autocorrelation up to a unit root.

    It weighs the likelihood ratios of lasting, late, passing and several shifts, of changes in one
    or all coefficients, and of bends and drift. The ARMA(1, 1) noise is fitted again with and
    without each change, so that neither can pass for the other.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`.
    fixed
        Terms whose coefficients may not change, such as seasonal dummies.
    min_size
        The shortest segment, as a share of the rows or a number of them.
    wandering
        Take a slowly wandering level as noise too. A small p-value then means sharp breaks.
    n_resamples, rng
        The number of bootstrap draws, and a seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.break_scan("volume ~ 1", cp.load_example("nile"), rng=1)
    >>> result.change.last_before, result.pvalue < 0.05
    (1898, True)
    """
    checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
    sample, seed = as_model(formula, data, time, model), seed_of(rng)
    options = {"fixed": fixed, "min_size": min_size, "wandering": wandering}
    views = views_of(sample, options, seed)
    for view in views:
        view.scan.draw(n_resamples)
    settings = options_of(break_scan, **options, n_resamples=n_resamples)
    settings["seed"] = Setting.seed(seed, rng)
    return scan_result(sample, views, settings)


def scan_result(sample: Sample, views: list[View], settings: dict[str, Setting]) -> Result:
    """Of several series, the strongest stands for all, with its p-value over its share."""
    best = strongest(views)
    result = _of_view(sample, best, settings)
    if len(views) == 1:
        return result
    draws = np.append(np.sort(best.scan.draws), np.inf)
    return replace(
        result,
        title="Break scan",
        pvalue=min(view.pvalue for view in views),
        pvalue_error=(result.pvalue_error or 0) / best.share,
        critical_values={
            level: float(draws[len(draws) - 1 - int(level * best.share * len(draws) + 1e-9)])
            for level in LEVELS
        },
        components=tuple(_of_view(sample, view, settings, named=True) for view in views),
    )


def _of_view(
    sample: Sample, view: View, settings: dict[str, Setting], named: bool = False
) -> Result:
    scan, own = view.scan, view.sample
    model, noises = scan.model, scan.stable.fit.noises
    marks, ratios = _profile(scan)
    series = f"coefficient of {own.names[0]}" if view.is_slope else "level"
    kind = FAMILIES[scan.best_family()].title
    return Result(
        method="break_scan",
        title=f"Break scan, {series}" if named else "Break scan",
        formula=sample.formula,
        null_hypothesis="The coefficients are the same at all times, and the noise is ARMA(1, 1).",
        alternative="The level or a coefficient shifts once or more, bends or drifts.",
        **by_resampling(scan.statistic, scan.draws),
        nobs=sample.nobs,
        change=Change.at(
            sample.times.get_loc(own.times[marks[first_maximum(ratios)]]), sample.times
        ),
        process=np.interp(np.arange(1, own.nobs + 1), marks, ratios),
        times=own.times,
        settings={**settings, "multipliers": Setting("rademacher", "default")},
        warnings=(*sample.record.notices, *notes(model, own), *_leads(sample), *_misfit(scan)),
        estimates={
            "rho": float(noises.rho[0]),
            "theta": float(noises.theta[0]),
            "ratios": {
                name: float(scan.ratios[name].max()) for name in FAMILIES if name in scan.ratios
            },
            "best_description": kind.replace("level", series),
            "seasons": list(model.seasons.names),
            "outliers": model.outlier_times(own),
        },
        _display=Display("likelihood ratio of the best single change", bounded=False),
    )


def _profile(scan: Scan) -> tuple[Ints, Floats]:
    """The sample's rows before each mark, and the ratio there of the best family of one date."""
    single = [f for f in scan.candidates.places if FAMILIES[f].dates == 1]
    family = scan.best_family()
    family = family if family in single else single[0]
    shown = [f for f in single if f == family or {f, family} == {"level", "late"}]
    ratios = np.full(len(scan.candidates.marks), -np.inf)
    for name in shown:
        np.maximum.at(ratios, scan.candidates.places[name][:, 0], scan.ratios[name])
    tried = np.isfinite(ratios)
    return scan.model.rows[scan.candidates.marks[tried]], ratios[tried]


def _leads(sample: Sample) -> list[str]:
    return [
        f"{sample.names[j]} is a lead of the response. The noise is then far from those that the "
        "break scan knows, and the p-value may be too large. Remove it from the formula."
        for j in sample.varying
        if any(np.array_equal(sample.design[:-k, j], sample.response[k:]) for k in range(1, 5))
    ]


def _misfit(scan: Scan) -> list[str]:
    """A warning if the best noise leaves its shocks clearly autocorrelated."""
    fit = scan.stable.fit
    shocks = fit.shocks * fit.weights
    rho = ar1_coefficient(shocks - shocks.mean())
    if abs(rho) < max(0.25, 3 / np.sqrt(len(shocks))):
        return []
    effect = "too large" if rho < 0 else "too small"
    return [
        "The noise is far from those that the break scan knows: its shocks keep an autocorrelation "
        f"of {rho:.2f}, so the p-value may be {effect}. A series that was differenced once too "
        "often, or once too seldom, does this."
    ]
