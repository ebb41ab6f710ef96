"""Breaks measured in the model that the user fitted."""

from dataclasses import replace
from functools import cache

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares
from cpreport.fit.segments import fit_glm_segment
from cpreport.methods.breaks import measure
from cpreport.methods.breaks.deviance import at_least_deviance, fit_glm_segments
from cpreport.methods.breaks.measure import Measures
from cpreport.methods.common.regression.working import Regression, regression_of, whole
from cpreport.methods.common.result import Change
from cpreport.methods.common.terms import Terms
from cpreport.support.arrays import Floats


def measured_in_model(
    sample: Sample, changes: list[Change], terms: Terms, seasons: Floats, covariance: str
) -> tuple[list[Change], Measures]:
    """Fit the user's model with the breaks. ``terms`` are places among its coefficients.

    A GLM's dates came from its scores, and move within their intervals to the least deviance.
    """
    regression, breaks = regression_of(sample), [change.index for change in changes]
    if regression is None or regression.glm is None:
        loss = regression.loss if regression and regression.loss else LeastSquares()
        return changes, measure.measured(whole(sample), breaks, terms, seasons, covariance, loss)

    @cache
    def fitted(*trial: int) -> Measures:
        return _measured(regression, list(trial), terms, seasons, covariance)

    def coefficients(trial: list[int]) -> Floats:
        segments = fitted(*trial).segments
        return np.nan_to_num([list(segment.coefficients.values()) for segment in segments])

    if terms.continuous is None and not seasons.size:
        breaks = at_least_deviance(regression, breaks, _bounds(changes, sample.nobs), coefficients)
    moved = [
        replace(Change.at(index, sample.times, change.interval), informative=change.informative)
        for index, change in zip(breaks, changes, strict=True)
    ]
    return moved, fitted(*breaks)


def _bounds(changes: list[Change], periods: int) -> list[tuple[int, int]]:
    """Keep each interval to the nearest third of the segment on either side, so no two meet."""
    edges = [0, *(change.index for change in changes), periods]
    bounds = []
    for before, change, after in zip(edges, changes, edges[2:], strict=False):
        low, high = change.interval or (change.index, change.index)
        index = change.index
        bounds.append(
            (max(low, index - (index - before) // 3), min(high, index + (after - index) // 3))
        )
    return bounds


def _measured(
    regression: Regression, breaks: list[int], terms: Terms, seasons: Floats, covariance: str
) -> Measures:
    sample, shown, starts = regression.sample, regression.observed, regression.starts
    assert regression.glm
    if not terms.restricts(sample) and not seasons.size:
        fits = fit_glm_segments(regression, breaks, covariance)
        residuals = shown.response - regression.rates(np.concatenate([f.means for f in fits]))
        return measure.of_fits(shown, breaks, fits, residuals)
    design, maps = measure.joint_design(sample, starts[breaks].tolist(), terms)
    if seasons.size:
        design = np.hstack([design, np.repeat(seasons, np.diff(starts), axis=0)])
    fit = fit_glm_segment(regression.glm, design, starts[:-1], covariance)
    residuals = shown.response - regression.rates(fit.means)
    return measure.of_one_fit(shown, breaks, terms, maps, fit, residuals)
