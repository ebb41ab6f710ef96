"""Observed against expected events in stretches of a default or count model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at
from cpreport.fit.auc import auc
from cpreport.fit.glm import FAMILIES, LINKS, Glm
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import Regression, regression_of
from cpreport.support.arrays import Floats

_TAIL = 0.025  # on each side of a range
_NORMAL_POINT = 1.959963984540054
_MOST_PERSISTENCE = 0.9
_FEWEST_FOR_AN_AUC = 5  # of events, and of rows without one


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The events of one stretch.

    Attributes
    ----------
    lower, upper
        If the model holds, the observed count lies between them 95 times in 100. They are None for
        the rows that were fitted, whose total the fit reproduces.
    dispersion
        The count's variance over the one that independent rows would give it.
    auc, auc_error
        They are None unless the response is 0 or 1, and the model ranks the rows.
    """

    first: Any
    last: Any
    observed: float
    expected: float
    lower: float | None = None
    upper: float | None = None
    dispersion: float | None = None
    auc: float | None
    auc_error: float | None

    @property
    def is_outside(self) -> bool:
        if self.lower is None or self.upper is None:
            return False
        return not self.lower <= self.observed <= self.upper


@dataclass(frozen=True)
class _Shocks:
    """What the periods' counts vary by beyond their family's law, as AR(1) noise."""

    variance: float
    rho: float
    freedom: float

    def variance_of(self, loadings: Floats) -> float:
        """Give the variance of a weighted sum of the shocks, widened as they were estimated."""
        from scipy.signal import lfilter
        from scipy.special import stdtrit

        running = lfilter([1.0], [1.0, -self.rho], loadings)
        widening = (stdtrit(self.freedom, 1 - _TAIL) / _NORMAL_POINT) ** 2
        return float(self.variance * (2 * running - loadings) @ loadings * widening)


@dataclass(frozen=True)
class _Counts:
    """A model's rows at ``means`` that were fitted to the first ``fitted`` times."""

    sample: Sample
    regression: Regression
    glm: Glm
    means: Floats
    fitted: int

    def _rows(self, start: int, stop: int) -> slice:
        return slice(self.regression.starts[start], self.regression.starts[stop])

    def _moments(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        """Give each row's variance, its count's slope in the linear predictor, and its loading.

        Pooled rows share a shock on the scale of the link. Single counts are overdispersed in
        proportion to their variance.
        """
        glm, link = self.glm, LINKS[self.glm.link]
        variances = glm.weights * FAMILIES[glm.family].variance(means)
        slopes = glm.weights * link.slope(link.of(means), means)
        return variances, slopes, slopes if self.regression.pooled else np.sqrt(variances)

    def shocks(self, means: Floats, parameters: int) -> _Shocks:
        """Estimate the shocks from the fitted times' errors about these means."""
        variances, _, loadings = self._moments(means)
        variances, loadings, errors = (
            self.regression.by_period(values)[: self.fitted]
            for values in (variances, loadings, self.glm.weights * (self.glm.response - means))
        )
        n, known = self.fitted, variances > 1e-9 * variances.mean()
        errors, loadings = (known * v / np.sqrt(variances + 1e-300) for v in (errors, loadings))
        freedom = max(n - parameters, 2)
        variance = (errors @ errors * n / freedom - known.sum()) / (loadings @ loadings)
        is_bernoulli = not self.regression.pooled and _is_zero_or_one(self.glm)
        if is_bernoulli or not variance > 0:  # the mean of a 0 or 1 fixes its variance
            return _Shocks(0.0, 0.0, freedom)
        # Fitting takes about (1 + 3ρ) / n from a first autocorrelation.
        lagged = errors[1:] @ errors[:-1] + (parameters + 1) * np.mean(errors**2)
        rho = lagged / (variance * loadings[1:] @ loadings[:-1] + 1e-300)
        rho = float(np.clip(rho, 0, _MOST_PERSISTENCE))
        return _Shocks(float(variance), rho, max(freedom * (1 - rho) / (1 + rho), 4))

    def tally(self, start: int, stop: int, shocks: _Shocks | None = None) -> Tally:
        """Count the events of these times. With ``shocks``, the count gets its range."""
        rows, glm = self._rows(start, stop), self.glm
        weights, response, means = glm.weights[rows], glm.response[rows], self.means[rows]
        events, others, expected = weights * response, weights * (1 - response), weights @ means
        area = error = lower = upper = dispersion = None
        has_both = min(events.sum(), others.sum()) >= _FEWEST_FOR_AN_AUC
        if _is_zero_or_one(glm) and has_both and np.ptp(means) > 1e-12:
            area, error = auc(means, events, others)
        if shocks:
            sampling, extra = self._variances(rows, shocks)
            most = weights.sum() if glm.family == "binomial" else math.inf
            lower, upper = _range(float(expected), sampling + extra, float(most))
            dispersion = 1 + extra / sampling
        return Tally(
            first=time_at(self.sample.times, start),
            last=time_at(self.sample.times, stop - 1),
            observed=round(float(events.sum()), 6),  # shares of trials give it only to rounding
            expected=float(expected),
            lower=lower,
            upper=upper,
            dispersion=dispersion,
            auc=area,
            auc_error=error,
        )

    def _variances(self, rows: slice, shocks: _Shocks) -> tuple[float, float]:
        """Give the variance of observed less expected: from independent rows, and from shocks.

        That gap is about Σ aᵢ eᵢ over all rows' errors eᵢ. A row of the stretch adds 1 to aᵢ, and a
        fitted row takes off what it moves the expected count through the coefficients.
        """
        design, fitted = self.regression.sample.design, self._rows(0, self.fitted)
        variances, slopes, loadings = self._moments(self.means)
        root = slopes[fitted] / np.sqrt(variances[fitted])
        weighted = root[:, None] * design[fitted]
        sizes = np.linalg.norm(weighted, axis=0)
        pull = np.linalg.lstsq((weighted / sizes).T, slopes[rows] @ design[rows] / sizes, None)[0]
        a = np.zeros(len(design))
        a[rows] = 1
        a[fitted] -= pull / np.sqrt(variances[fitted])
        sampling = max(float(a**2 @ variances), 1e-12)
        return sampling, shocks.variance_of(self.regression.by_period(a * loadings))


def _is_zero_or_one(glm: Glm) -> bool:
    return glm.family == "binomial" and bool(np.isin(glm.response, (0, 1)).all())


def _range(mean: float, variance: float, most: float) -> tuple[float, float]:
    """Give a count's range, by the law with this mean and variance that its spread calls for."""
    from scipy import stats

    if variance > mean * (1 + 1e-6):
        law = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    elif variance > 0.9 * mean:
        law = stats.poisson(mean)
    else:
        margin = _NORMAL_POINT * math.sqrt(variance)
        return float(max(round(mean - margin), 0)), min(float(round(mean + margin)), most)
    return float(law.ppf(_TAIL)), min(float(law.ppf(1 - _TAIL)), most)


def _counts(sample: Sample, coefficients: Floats, fitted: int) -> _Counts | None:
    regression = regression_of(sample)
    if not (regression and regression.glm and regression.glm.family in ("binomial", "poisson")):
        return None
    means = regression.glm.means(regression.sample.design @ coefficients)
    if np.isnan(means).any():  # an unusual link has led a prediction out of its range
        return None
    return _Counts(sample, regression, regression.glm, means, fitted)


def in_a_backtest(sample: Sample, coefficients: Floats, before: int) -> tuple[Tally, ...]:
    """Tally the first ``before`` times, which gave the coefficients, and then the others."""
    counts = _counts(sample, coefficients, before)
    if counts is None:
        return ()
    shocks = counts.shocks(counts.means, len(sample.names))
    return counts.tally(0, before), counts.tally(before, sample.nobs, shocks)


def in_segments(sample: Sample, breaks: Breaks | None) -> tuple[Tally, ...]:
    """Tally each segment under one fit to all rows."""
    regression = regression_of(sample)
    if not (breaks and breaks.changes and regression and regression.fit):
        return ()
    counts = _counts(sample, regression.fit.coefficients, sample.nobs)
    if counts is None:
        return ()
    # The shocks are measured about the segments' own fits, or a break would pass for one.
    scale = np.nan_to_num(breaks._fitted / regression.rates(counts.means), nan=1.0)
    own = counts.means * np.repeat(scale, np.diff(regression.starts))
    own = np.clip(own, 1e-12, FAMILIES[counts.glm.family].bounds[1] - 1e-12)
    shocks = counts.shocks(own, len(sample.names) + len(breaks.changes))
    return tuple(counts.tally(each.start, each.stop, shocks) for each in breaks.segments)
