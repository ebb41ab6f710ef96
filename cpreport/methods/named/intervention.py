"""The change in level and slope at a date known beforehand."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import plottable, spacing_of, time_at, time_label
from cpreport.fit import residual_tests
from cpreport.fit.basis import span, spans
from cpreport.fit.glm import NoEstimate
from cpreport.fit.gls import ERRORS, GlsFit, fit_gls
from cpreport.fit.long_run import autocovariances
from cpreport.limits.wald import Fisher
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.plots.forecasts import draw_counterfactual
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas

_FEWEST = 3  # times on each side


@dataclass(frozen=True)
class _Fitted:
    """The effect's coefficients come last. The paths are in the units of the plotted response."""

    gls: GlsFit
    with_event: Floats
    without_event: Floats


@serial_blas()
def intervention(
    formula: Any,
    data: Any = None,
    *,
    first_after: Any = None,
    time: Any = None,
    slope: bool = True,
    errors: str = "ar1",
    confidence: float = 0.95,
    **model: Unpack[ModelOptions],
) -> Result:
    """Measure the change in level and slope at a date known before seeing the data.

    ``estimates["effects"]`` holds the change of ``level`` at that date, the change of ``slope`` for
    each step of time, and their sum ``at_end``, each with its interval. For a GLM they are on the
    scale of the link. The statistic is the F for no change in either.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    first_after
        The first time under the intervention. It must be given.
    slope
        Let the slope in time change too. A trend is then added, unless the formula has one.
    errors
        ``"ar1"``, ``"arma"`` for ARMA(1, 1), or ``"iid"``. The noise is fitted by restricted
        likelihood, as ``nlme::gls`` does.
    confidence
        The coverage of the intervals.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    Examples
    --------
    >>> import cpreport as cp
    >>> nile = cp.load_example("nile")
    >>> result = cp.intervention("volume ~ 1", nile, first_after=1899, slope=False)
    >>> round(result.estimates["effects"]["level"]["estimate"])
    -249
    """
    if first_after is None:
        raise InputError("The intervention needs its date. Give its first time as --first-after.")
    checks.one_of("errors", errors, ERRORS)
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    sample = as_model(formula, data, time, model)
    n, after = sample.nobs, within(sample.times, first_after, None)
    index, fewest = n - int(after.sum()), _FEWEST if checks.flag("slope", slope) else 1
    if index < _FEWEST or n - index < fewest:
        raise InputError(
            f"{time_label(first_after)} leaves {index} times before it and {n - index} from it on. "
            f"Give a date with {_FEWEST} before and {fewest} from it on; the data run from "
            f"{time_label(time_at(sample.times, 0))} to {time_label(time_at(sample.times, n - 1))}."
        )
    steps = spacing_of(sample.times).steps.astype(float)
    since = steps - steps[index]
    effect = np.column_stack([after, after * since] if slope else [after]).astype(float)
    fitted = _fitted(sample, effect, since if slope else None, errors)

    count, fit = effect.shape[1], fitted.gls
    moves, covariance = fit.coefficients[-count:], fit.covariance[-count:, -count:]
    freedom = n - len(fit.coefficients)
    contrasts = {"level": effect[index]}
    if slope:
        contrasts |= {"slope": np.array([0.0, 1.0]), "at_end": effect[-1]}
    effects = {
        name: _interval(row @ moves, np.sqrt(row @ covariance @ row), freedom, confidence)
        for name, row in contrasts.items()
    }
    shown, change = observed(sample), Change.at(index, sample.times)
    picture = partial(
        draw_counterfactual,
        times=plottable(sample.times),
        values=shown.response,
        paths=(fitted.with_event, fitted.without_event),
        index=index,
        labels=(str(sample.times.name), shown.response_name),
    )
    caption = "The data, the fitted path, and the path that the fit gives without the change."
    settings = {"first_after": Setting(time_label(change.first_after), "given")}
    return Result(
        method="intervention",
        title="Intervention",
        formula=sample.formula,
        null_hypothesis=f"Nothing changed {change}.",
        alternative="The level or the slope changed then." if slope else "The level changed then.",
        **by_law(moves @ np.linalg.solve(covariance, moves) / count, Fisher(count, freedom)),
        nobs=n,
        change=change,
        process=effect @ moves,
        times=sample.times,
        settings=settings
        | options_of(intervention, slope=slope, errors=errors, confidence=confidence),
        warnings=(*sample.record.notices, *_cautions(fit, errors, min(index, n - index))),
        estimates={"effects": effects, "rho": fit.rho, "theta": fit.theta},
        _display=Display("", pictures={"effect": (caption, picture)}, date_label="Date tested"),
    )


def _fitted(sample: Sample, effect: Floats, trend: Floats | None, errors: str) -> _Fitted:
    regression, count = regression_of(sample), effect.shape[1]
    if regression and regression.loss:
        raise NotApplicable(
            f"An intervention is measured by least squares or in a GLM, and not under the "
            f"{regression.loss} loss. Pass the formula without a loss."
        )
    starts = regression.starts if regression else np.arange(sample.nobs + 1)
    design, spread = whole(sample).design, partial(np.repeat, repeats=np.diff(starts), axis=0)
    for column in [np.ones(sample.nobs)] + ([] if trend is None else [trend]):
        if not _nearly_spanned(design, spread(column)):
            design = np.column_stack([design, spread(column)])
    design = np.hstack([design, spread(effect)])
    if span(design).shape[1] < design.shape[1]:
        raise NotApplicable(
            "The formula already has a term that changes at this date. Remove it from the formula."
        )
    sample.require_rows(len(sample.names) + count + 7, "An intervention")
    if not (regression and regression.glm):
        fit = _with_noise(design, sample.response, errors)
        path = design @ fit.coefficients
        return _Fitted(fit, path, path - effect @ fit.coefficients[-count:])

    glm = regression.glm
    try:
        first = glm.fit(design)
    except NoEstimate:
        raise NotApplicable(
            "The model has no finite estimate with this date, as when one side has no events. "
            "Give a longer span, or slope=False."
        ) from None
    # The working response by period. Regressors that vary within one keep their coefficients.
    shared = (design == spread(design[starts[:-1]])).all(axis=0)
    weights, x = regression.by_period(first.weights), design[starts[:-1]][:, shared]
    working = regression.by_period(first.weights * first.residuals) / weights
    working += x @ first.coefficients[shared]
    fit = _with_noise(np.sqrt(weights)[:, None] * x, np.sqrt(weights) * working, errors)
    linear = design[:, ~shared] @ first.coefficients[~shared] + spread(x @ fit.coefficients)
    without = linear - spread(effect @ fit.coefficients[-count:])
    return _Fitted(fit, *(regression.rates(glm.means(path)) for path in (linear, without)))


def _nearly_spanned(design: Floats, column: Floats) -> bool:
    """Decimal years and counts of days are a trend, though not exactly one in the steps."""
    basis = span(design)
    rest = column - basis @ (basis.T @ column)
    return spans(basis, column) or bool(np.std(rest) < 2e-3 * np.std(column))


def _with_noise(design: Floats, response: Floats, errors: str) -> GlsFit:
    if spans(span(design), response - response.mean()):
        raise NotApplicable(
            "With this date the fit is perfect, so there is no noise to hold the change against. "
            "Check the response column."
        )
    return fit_gls(design, response, errors)


def _interval(estimate: float, error: float, freedom: int, confidence: float) -> dict[str, float]:
    from scipy.special import stdtr, stdtrit

    margin = error * stdtrit(freedom, (1 + confidence) / 2)
    return {
        "estimate": float(estimate),
        "standard_error": float(error),
        "lower": float(estimate - margin),
        "upper": float(estimate + margin),
        "pvalue": float(2 * stdtr(freedom, -abs(estimate) / error)),
    }


def _cautions(fit: GlsFit, errors: str, shorter_side: int) -> list[str]:
    n, found = len(fit.shocks), []
    gamma = autocovariances(fit.shocks - fit.shocks.mean())
    if residual_tests.ljung_box(gamma[1 : min(13, n // 4) + 1] / gamma[0], n)[1] < 0.02:
        remedy = "" if errors == "arma" else "errors='arma', "
        found.append(
            f"Autocorrelation is left that errors={errors!r} does not describe, so the intervals "
            f"may be too narrow. Try {remedy}seasonal terms or lags in the formula."
        )
    if fit.rho > 0 and n * (1 - fit.rho) < 25 and fit.rho + fit.theta > 0.2:
        found.append(
            f"The noise is persistent for so short a series (ρ = {fit.rho:.2f}), so the intervals "
            "cover less often than they say."
        )
    if shorter_side < 8:
        found.append("Fewer than 8 times lie on one side, so the intervals lean on normal errors.")
    return found
