"""The fit of a model with an intervention's columns, under autocorrelated noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import span, spans
from cpreport.fit.glm import GlmFit, NoEstimate
from cpreport.fit.gls import GlsFit, fit_gls
from cpreport.fit.robust_gls import fit_robust_gls, welch_james
from cpreport.methods.common.regression.pooling import period_moments
from cpreport.methods.common.regression.working import Regression, regression_of, whole
from cpreport.methods.named.event_design import EventDesign
from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.errors import NotApplicable, quoted


@dataclass(frozen=True)
class EventFit:
    """A coefficient for each column of the design. ``noise`` is the fit to the times' levels.

    A robust fit has ``wobbles`` and ``spreads``, as in ``fit/robust_gls.py``.
    """

    coefficients: Floats
    covariance: Floats
    noise: GlsFit
    wobbles: Sequence[Floats] = ()
    spreads: Sequence[float] = ()

    def test(self, contrasts: Floats) -> tuple[float, float]:
        """Give the F for these rows of contrasts all being zero, and its denominator's freedom."""
        moves, covariance = contrasts @ self.coefficients, contrasts @ self.covariance @ contrasts.T
        wald = float(moves @ np.linalg.solve(covariance, moves))
        if not self.wobbles:
            return wald / len(moves), len(self.noise.shocks) - len(self.noise.coefficients)
        divisor, freedom = welch_james(
            covariance, [contrasts @ w @ contrasts.T for w in self.wobbles]
        )
        return wald / divisor, freedom


@dataclass(frozen=True)
class _Noise:
    """How a series' noise is fitted. A robust fit has ``stretches``, which number each time's."""

    errors: str
    stretches: Ints | None

    def at(self, kept: Mask) -> "_Noise":
        return self if self.stretches is None else replace(self, stretches=self.stretches[kept])


def fit_events(sample: Sample, design: EventDesign, errors: str, robust: bool) -> EventFit:
    regression = regression_of(sample)
    if regression and regression.loss:
        raise NotApplicable(
            f"An intervention is measured by least squares or in a GLM, and not under the "
            f"{regression.loss} loss. Pass the formula without a loss."
        )
    unmeasurable = design.unmeasurable()
    if unmeasurable is None:
        raise NotApplicable(
            "The formula already has a term that changes at this date. Remove it from the formula."
        )
    if unmeasurable:
        raise NotApplicable(
            f"A change in the coefficient of {quoted(whole(sample).names[unmeasurable[0]])} cannot "
            "be told from the other effects, as for a trend, or a regressor that is constant on "
            "one side of a date. Remove it from coefficients."
        )
    added = design.shared()[design.effects].sum() + (~design.used).sum()
    sample.require_rows(len(sample.names) + int(added) + 7, "An intervention")
    stretches = None
    if robust:  # the variance of rare events follows from their mean
        dates = [] if sample.discrete else [event.index for event in design.events]
        stretches = np.searchsorted(dates, np.arange(sample.nobs), "right")
    noise = _Noise(errors, stretches)
    if regression:
        return _in_a_glm(regression, design, noise)
    return _over_time(design.matrix, sample.response, np.ones(sample.nobs), design.used, noise)


def _over_time(x: Floats, y: Floats, weights: Floats, used: Mask, noise: _Noise) -> EventFit:
    """Fit one value for each time. A time that is not ``used`` gets a dummy of its own, which
    leaves it out exactly, while the noise runs on through it."""
    root, p = np.sqrt(weights) * used, x.shape[1]
    dummies = np.arange(len(y))[:, None] == np.flatnonzero(~used)
    columns, response = np.hstack([root[:, None] * x, dummies]), root * y
    if spans(span(columns), response - response.mean()):
        raise NotApplicable(
            "With this date the fit is perfect, so there is no noise to hold the change against. "
            "Check the response column."
        )
    if noise.stretches is None:
        fit = fit_gls(columns, response, noise.errors)
        return EventFit(fit.coefficients[:p], fit.covariance[:p, :p], fit)
    robust = fit_robust_gls(columns, response, noise.errors, noise.stretches)
    fit, wobbles = robust.gls, [wobble[:p, :p] for wobble in robust.wobbles]
    spreads = robust.spreads.tolist()
    return EventFit(fit.coefficients[:p], fit.covariance[:p, :p], fit, wobbles, spreads)


def _in_a_glm(regression: Regression, design: EventDesign, noise: _Noise) -> EventFit:
    """Fit the GLM, and then the noise to its working response by period.

    A regressor that varies within periods keeps the GLM's coefficient, unless that may change.
    """
    first, matrix, shared = _first_fit(regression, design), design.matrix, design.shared()
    totals = np.where(design.used, regression.by_period(first.weights), 1.0)

    def by_period(columns: Floats) -> Floats:
        return regression.by_period(first.weights[:, None] * columns) / totals[:, None]

    x, residuals = matrix[design.starts[:-1]][:, shared], first.residuals[:, None]
    working = by_period(residuals)[:, 0] + x @ first.coefficients[shared]
    inner: list[int] = []
    coefficients, slopes = first.coefficients.copy(), None
    if any(not shared[place] for place in design.places):
        varying = np.flatnonzero(~shared[: design.effects[0, 0]])
        columns = np.hstack([matrix[:, varying], residuals])
        columns -= design.spread(by_period(columns))
        moments = period_moments(regression, columns, first.weights)
        inner, slopes = _slopes(regression, design, first, moments, noise)
        coefficients[inner] = slopes.coefficients
    means = by_period(matrix[:, inner])
    working -= means @ (coefficients - first.coefficients)[inner]
    level = _over_time(x, working, totals, design.used, noise)
    coefficients[shared] = level.coefficients

    unit = np.eye(len(shared))
    parts = [(unit[:, shared], level)]
    if slopes:  # an error in them reaches the levels through the periods' means of the regressors
        root, carried = (np.sqrt(totals) * design.used)[:, None], unit[:, inner]
        carried[shared] = -np.linalg.lstsq(root * x, root * means, rcond=None)[0]
        parts.append((carried, slopes))
    covariance = np.sum([into @ part.covariance @ into.T for into, part in parts], axis=0)
    wobbles = [into @ wobble @ into.T for into, part in parts for wobble in part.wobbles]
    return EventFit(coefficients, covariance, level.noise, wobbles, level.spreads)


def _first_fit(regression: Regression, design: EventDesign) -> GlmFit:
    """Fit the GLM as if its rows were independent. Those of a transition get no weight."""
    glm, rows = regression.glm, design.spread(design.used)
    assert glm
    glm = replace(
        glm, response=glm.response[rows], weights=glm.weights[rows], offset=glm.offset[rows]
    )
    try:
        fit = glm.fit(design.matrix[rows])
    except NoEstimate:
        remedy = "fewer coefficients" if design.places else "slope=False"
        raise NotApplicable(
            "The model has no finite estimate with this date, as when one side has no events. "
            f"Give a longer span, or {remedy}."
        ) from None
    by_row = np.zeros((3, len(rows)))
    by_row[:, rows] = fit.means, fit.weights, fit.residuals
    return GlmFit(fit.coefficients, *by_row)


def _slopes(
    regression: Regression, design: EventDesign, first: GlmFit, moments: Floats, noise: _Noise
) -> tuple[list[int], EventFit]:
    """Measure the changing coefficients of regressors that vary within periods.

    Each period's own rows give one estimate of such a coefficient, which no shared shock touches.
    That series is fitted with noise of its own. ``moments`` are each period's, about its means, of
    all regressors that vary within periods and then of the residuals.

    Returns the design's columns, and their fit.
    """
    n, names = len(design.used), regression.sample.names
    varying = np.flatnonzero(~design.shared()[: design.effects[0, 0]]).tolist()
    information, scores = moments[:, :-1, :-1], moments[:, :-1, -1]
    x = np.column_stack([np.ones(n), *(event.window(n) for event in design.events)])
    total = information.sum(axis=0)
    sizes = np.sqrt(np.diagonal(total)) + 1e-300
    inverse = np.linalg.pinv(total / np.outer(sizes, sizes), 1e-10, hermitian=True)
    inverse /= np.outer(sizes, sizes)

    columns, fits, positions = [], [], []
    for place in (place for place in design.places if place in varying):
        k = varying.index(place)
        net = inverse[k] / (inverse[k, k] or 1)  # the regressor, net of the others
        weights = information @ net @ net
        shown = design.used & (weights > 1e-9 * total[k, k] / n)
        if shown.sum() < x.shape[1] + 7 or span(x[shown]).shape[1] < x.shape[1]:
            raise NotApplicable(
                f"Too few periods have rows that differ in {quoted(names[place])} to measure a "
                "change in its coefficient. Remove it from coefficients."
            )
        own = [place, *design.changes_of(place)]
        series = x @ first.coefficients[own] + scores @ net / np.where(shown, weights, 1)
        kept = shown | ~design.used
        weights = (weights * shown)[kept]
        fits.append(_over_time(x[kept], series[kept], weights, shown[kept], noise.at(kept)))
        columns += own
        positions.append(k)

    part = inverse[np.ix_(positions, positions)]
    return columns, _joined(fits, part / np.sqrt(np.outer(np.diagonal(part), np.diagonal(part))))


def _joined(fits: Sequence[EventFit], correlation: Floats) -> EventFit:
    """Join the fits of several series, whose errors have this ``correlation`` at each time."""
    own = [fit.covariance for fit in fits]
    blocks = np.kron(correlation, np.ones_like(own[0]))

    def joint(covariances: Sequence[Floats]) -> Floats:
        roots = np.vstack([np.linalg.cholesky(covariance) for covariance in covariances])
        return roots @ roots.T * blocks

    covariance, step = joint(own), 1e-5
    wobbles = [
        (joint([*own[:k], own[k] + step * wobble, *own[k + 1 :]]) - covariance) / step
        for k, fit in enumerate(fits)
        for wobble in fit.wobbles
    ]
    coefficients = np.concatenate([fit.coefficients for fit in fits])
    return EventFit(coefficients, covariance, fits[0].noise, wobbles)
