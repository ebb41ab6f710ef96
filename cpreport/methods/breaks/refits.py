"""Dates and segment coefficients of a GLM, from real fits of it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpreport.fit.glm import Glm, NoEstimate
from cpreport.fit.long_run import andrews_bandwidth, long_run_covariance
from cpreport.methods.breaks.segments import independent_columns
from cpreport.methods.common.regression.working import Regression
from cpreport.support.arrays import Floats, Ints, Mask, first_maximum


@dataclass(frozen=True)
class Refit:
    """As a SegmentFit. Under separation no coefficient is ``known``, and ``means`` are flat."""

    known: Mask
    coefficients: Floats
    covariance: Floats
    means: Floats


def refit(glm: Glm, design: Floats, starts: Ints, covariance: str) -> Refit:
    """Scores are summed within the periods that begin at ``starts``. ``"iid"`` estimates the
    dispersion."""
    known, p = independent_columns(design), design.shape[1]
    x = design if known.all() else design[:, known]
    coefficients, matrix = np.zeros(p), np.zeros((p, p))
    try:
        fit = glm.fit(x)
    except NoEstimate:
        level = np.average(glm.response, weights=glm.weights)
        return Refit(np.zeros(p, dtype=bool), coefficients, matrix, np.full(len(x), level))
    coefficients[known] = fit.coefficients
    sizes = np.abs(x).max(axis=0)
    weighted = x * (fit.weights[:, None] / sizes)
    bread = np.linalg.pinv(weighted.T @ x / sizes, hermitian=True)
    if covariance == "iid":
        own = bread * (fit.weights @ fit.residuals**2) / max(len(x) - x.shape[1], 1)
    else:
        moves = np.add.reduceat(weighted * fit.residuals[:, None], starts, axis=0) @ bread
        own = moves.T @ moves
        if covariance == "hac" and moves.any():
            own = len(moves) * long_run_covariance(moves, andrews_bandwidth(moves))
    matrix[np.ix_(known, known)] = own / np.outer(sizes, sizes)
    return Refit(known, coefficients, matrix, fit.means)


def refit_apart(regression: Regression, breaks: list[int], covariance: str) -> list[Refit]:
    """``breaks`` count periods."""
    glm, starts = regression.glm, regression.starts
    assert glm
    return [
        refit(
            glm.rows(rows := slice(starts[i], starts[j])),
            regression.sample.design[rows],
            starts[i:j] - starts[i],
            covariance,
        )
        for i, j in pairwise([0, *breaks, len(starts) - 1])
    ]


def redated(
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
    for _ in range(10):
        if all(low == high for low, high in bounds):
            break
        fitted, moved = coefficients(breaks), list(breaks)
        for k, (low, high) in enumerate(bounds):
            rows = slice(starts[low], starts[high])
            part, x = glm.rows(rows), regression.sample.design[rows]
            before, after = (part.losses(part.means(x @ b)) for b in fitted[k : k + 2])
            gains = np.append(0, np.cumsum(after - before))[starts[low : high + 1] - starts[low]]
            moved[k] = low + first_maximum(gains) if np.isfinite(gains).all() else breaks[k]
        if moved == breaks:
            break
        breaks = moved
    return breaks
