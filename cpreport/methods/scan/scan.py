"""The break scan as a test."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.inputs import as_sample
from cpreport.data.sample import Sample
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.multipliers import seed_of
from cpreport.methods.result import Change, Display, Result, Setting, options_of
from cpreport.methods.scan.families import FAMILIES
from cpreport.methods.scan.model import Model, Terms, notes
from cpreport.methods.scan.noise import slowest_level
from cpreport.methods.scan.run import Scan
from cpreport.methods.significance import by_resampling
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.threads import serial_blas

MIN_SIZE = 0.08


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

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.break_scan("volume ~ 1", cp.load_example("nile"), rng=1)
    >>> result.change.last_before, result.pvalue < 0.05
    (1898, True)
    """
    checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
    sample = as_sample(formula, data, time)
    options, seed = {"fixed": fixed, "min_size": min_size, "wandering": wandering}, seed_of(rng)
    scan = Scan(model_of_options(sample, options), sample.nobs, seed)
    settings = options_of(break_scan, **options, n_resamples=n_resamples)
    settings["seed"] = Setting.seed(seed, rng)
    return scan_result(sample, scan.draw(n_resamples), settings)


def scan_model(sample: Sample, terms: Terms, min_size: float = MIN_SIZE) -> Model:
    fewest = max(20, 2 * len(sample.names) + 2) if sample.varying else 10
    sample.require_rows(fewest, "The break scan")
    return Model.of(sample, terms, min_size)


def model_of_options(sample: Sample, options: Mapping[str, Any]) -> Model:
    terms = Terms.of(sample, options.get("fixed"))
    model = scan_model(sample, terms, options.get("min_size", MIN_SIZE))
    wandering = checks.flag("wandering", options.get("wandering", False))
    return allowing_wandering(model) if wandering else model


def allowing_wandering(model: Model) -> Model:
    return replace(model, slowest=slowest_level(model.n, wandering=True))


def scan_result(sample: Sample, scan: Scan, settings: dict[str, Setting]) -> Result:
    model, noises = scan.model, scan.stable.fit.noises
    marks, ratios = _profile(scan)
    return Result(
        method="break_scan",
        title="Break scan",
        formula=sample.formula,
        null_hypothesis="The coefficients are the same at all times, and the noise is ARMA(1, 1).",
        alternative="The level or a coefficient shifts once or more, bends or drifts.",
        **by_resampling(scan.statistic, scan.draws),
        nobs=sample.nobs,
        change=Change.at(marks[first_maximum(ratios)], sample.times),
        process=np.interp(np.arange(1, sample.nobs + 1), marks, ratios),
        times=sample.times,
        settings={**settings, "multipliers": Setting("rademacher", "default")},
        warnings=(*sample.record.notices, *notes(model, sample), *_leads(sample), *_misfit(scan)),
        estimates={
            "rho": float(noises.rho[0]),
            "theta": float(noises.theta[0]),
            "ratios": {
                name: float(scan.ratios[name].max()) for name in FAMILIES if name in scan.ratios
            },
            "best_description": FAMILIES[scan.best_family()].title,
            "seasons": list(model.seasons.names),
            "outliers": model.outlier_times(sample),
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
