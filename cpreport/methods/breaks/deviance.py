"""The dates and the segments' coefficients of a GLM, from real fits of it."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cpreport.fit.segments import GlmSegmentFit, fit_glm_segment
from cpreport.methods.common.regression.working import Regression
from cpreport.methods.dating.likelihood import MOST_PASSES
from cpreport.support.arrays import Floats, first_maximum


def fit_glm_segments(
    regression: Regression, breaks: list[int], covariance: str
) -> list[GlmSegmentFit]:
    """Fit each segment alone. The ``breaks`` count periods."""
    glm, starts = regression.glm, regression.starts
    assert glm
    fits = []
    for first, stop in pairwise([0, *breaks, len(starts) - 1]):
        rows, periods = slice(starts[first], starts[stop]), starts[first:stop] - starts[first]
        design = regression.sample.design[rows]
        fits.append(fit_glm_segment(glm.rows(rows), design, periods, covariance))
    return fits


def at_least_deviance(
    regression: Regression,
    breaks: list[int],
    bounds: list[tuple[int, int]],
    coefficients: Callable[[list[int]], Floats],
) -> list[int]:
    """Move each break within its bounds to the least deviance, and fit again, until none moves.

    ``coefficients`` fits the model with some breaks, and gives a row for each segment.
    """
    glm, starts = regression.glm, regression.starts
    assert glm
    if all(low == high for low, high in bounds):
        return breaks
    for _ in range(MOST_PASSES):
        fitted, moved = coefficients(breaks), list(breaks)
        for k, (low, high) in enumerate(bounds):
            rows = slice(starts[low], starts[high])
            part, x = glm.rows(rows), regression.sample.design[rows]
            before, after = (part.losses(part.means(x @ b)) for b in fitted[k : k + 2])
            gains = np.append(0, np.cumsum(after - before))[starts[low : high + 1] - starts[low]]
            if np.isfinite(gains).all():
                moved[k] = low + first_maximum(gains)
        if moved == breaks:
            break
        breaks = moved
    return breaks
