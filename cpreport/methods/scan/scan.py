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
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.series import Series, series_of, strongest
from cpreport.methods.stable.noise import NoiseFit
from cpreport.methods.stable.prepare import MIN_SIZE
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.threads import serial_blas

#: Innovations that keep this much autocorrelation, and three standard errors, draw a warning.
_MISFIT = 0.25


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
    series = series_of(sample, seed, fixed=fixed, min_size=min_size, wandering=wandering)
    for each in series:
        each.scan.draw(n_resamples)
    settings = options_of(
        break_scan, fixed=fixed, min_size=min_size, wandering=wandering, n_resamples=n_resamples
    )
    settings["seed"] = Setting.seed(seed, rng)
    return scan_result(sample, series, settings)


def scan_result(sample: Sample, series: list[Series], settings: dict[str, Setting]) -> Result:
    """Make the scans into one result. Of several series, the strongest stands for all."""
    best = strongest(series)
    result = result_of(sample, best, settings)
    if len(series) == 1:
        return result
    ordered = np.append(np.sort(best.scan.draws), np.inf)
    return replace(
        result,
        pvalue=min(each.pvalue for each in series),
        pvalue_error=(result.pvalue_error or 0) / best.share,
        critical_values={
            level: float(ordered[len(ordered) - 1 - int(level * best.share * len(ordered) + 1e-9)])
            for level in LEVELS
        },
        components=tuple(result_of(sample, each, settings, named=True) for each in series),
    )


def result_of(
    sample: Sample, series: Series, settings: dict[str, Setting], named: bool = False
) -> Result:
    scan, times = series.scan, series.sample.times
    prepared, noises = scan.prepared, scan.stable.noise.noises
    kind, dates, ratios = _profile(scan)
    subject = f"coefficient of {series.sample.names[0]}" if series.is_slope else "level"
    noise = "has long memory" if scan.stable.memory else "is ARMA(1, 1)"
    peak = sample.times.get_loc(times[dates[first_maximum(ratios)]])
    return Result(
        method="break_scan",
        title=f"Break scan, {subject}" if named else "Break scan",
        formula=sample.formula,
        null_hypothesis=f"The coefficients are the same at all times, and the noise {noise}.",
        alternative="The level or a coefficient shifts once or more, bends or drifts.",
        **by_resampling(scan.statistic, scan.draws),
        nobs=sample.nobs,
        change=Change.at(peak, sample.times),
        process=np.interp(np.arange(1, len(times) + 1), dates, ratios),
        times=times,
        settings={**settings, "multipliers": Setting("rademacher", "default")},
        warnings=(
            *sample.record.notices,
            *prepared.notes(series.sample),
            *_on_leads(sample),
            *_on_misfit(scan),
        ),
        estimates={
            "rho": float(noises.rho[0]),
            "theta": float(noises.theta[0]),
            "ratios": {
                name: float(scan.ratios[name].max()) for name in FAMILIES if name in scan.ratios
            },
            "best_description": FAMILIES[scan.best_family()].title.replace("level", subject),
            "seasons": list(prepared.seasons.names),
            "outliers": prepared.outlier_times(series.sample),
        },
        _display=Display(
            "2 log likelihood ratio",
            bounded=False,
            remark=f"It is for {kind.replace('level', subject)} at each date "
            "that was tried, joined by lines. That is only one of the kinds that the test weighs.",
        ),
    )


def _profile(scan: Scan) -> tuple[str, Ints, Floats]:
    """Name a kind of single change, and give its ratio at each date in the sample's rows."""
    candidates = scan.candidates
    single = [family for family in candidates.places if FAMILIES[family].n_dates == 1]
    best = scan.best_family() if scan.best_family() in single else single[0]
    shown = ("level", "late") if best in ("level", "late") else (best,)
    ratios = np.full(len(candidates.dates), -np.inf)
    for family in (family for family in shown if family in single):
        np.maximum.at(ratios, candidates.places[family][:, 0], scan.ratios[family])
    was_tried = np.isfinite(ratios)
    title = "a shift of the level" if best in ("level", "late") else FAMILIES[best].title
    return title, scan.prepared.rows[candidates.dates[was_tried]], ratios[was_tried]


def _on_leads(sample: Sample) -> list[str]:
    """Warn of each regressor that is the response up to four rows later."""
    return [
        f"{sample.names[j]} is a lead of the response. The noise is then far from those that the "
        "break scan knows, and the p-value may be too large. Remove it from the formula."
        for j in sample.varying
        if any(np.array_equal(sample.design[:-k, j], sample.response[k:]) for k in range(1, 5))
    ]


def _leftover(noise: NoiseFit) -> float:
    """Give the innovations' autocorrelation, or zero if it is small."""
    innovations = noise.innovations * noise.weights
    rho = ar1_coefficient(innovations - innovations.mean())
    return rho if abs(rho) >= max(_MISFIT, 3 / np.sqrt(len(innovations))) else 0.0


def _best_single_change(scan: Scan) -> tuple[str, int]:
    """Give the family and the date with the largest ratio, among the changes of one date."""
    places = scan.candidates.places
    single = [family for family in places if FAMILIES[family].n_dates == 1]
    family = max(single, key=lambda family: scan.ratios[family].max())
    return family, int(scan.candidates.dates[places[family][scan.ratios[family].argmax(), 0]])


def _on_misfit(scan: Scan) -> list[str]:
    """Warn if the best noise leaves its innovations clearly autocorrelated.

    A change can do that too, so it must still be so with the best single change in the model.
    """
    rho = _leftover(scan.stable.noise)
    if not rho or (rho < 0 and scan.is_at_its_floor):  # then the p-value cannot be too large
        return []
    family, date = _best_single_change(scan)
    changed = replace(scan.prepared, breaks=(date,), bends=family == "bend")
    if rho * _leftover(changed.fit_noise(rough=True)) <= 0:
        return []
    effect = "too large" if rho < 0 else "too small"
    return [
        "The noise is far from those that the break scan knows: its shocks keep an autocorrelation "
        f"of {rho:.2f}, so the p-value may be {effect}. A series that was differenced once too "
        "often, or once too seldom, does this."
    ]
