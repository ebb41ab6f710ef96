"""Many rows at one time, reduced to series with one value a period.

A shock that a period's rows share is then just noise in those series, and the order within a period
is gone. One series follows the level, and one each coefficient that a period's own rows can show.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from cpreport.data.sample import Record, Sample
from cpreport.methods.common.regression.working import Regression, Working
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import NotApplicable

_FEWEST_PERIODS = 10
_BETWEEN = 0.05  # of a regressor's variation within periods; less cannot disturb their levels


def period_moments(regression: Regression, columns: Floats, weights: Floats) -> Floats:
    """Σ w c c' over each period's rows."""
    starts = regression.starts
    if len(columns) > 50 * len(starts):  # long periods: a matrix product for each is quicker
        parts = (slice(i, j) for i, j in pairwise(starts))
        return np.array([(columns[rows].T * weights[rows]) @ columns[rows] for rows in parts])
    moments = np.empty((len(starts) - 1, columns.shape[1], columns.shape[1]))
    for j, column in enumerate(columns.T):
        sums = regression.by_period(columns[:, : j + 1] * (weights * column)[:, None])
        moments[:, j, : j + 1] = moments[:, : j + 1, j] = sums
    return moments


def by_period(regression: Regression) -> Working:
    sample, fit = regression.sample, regression.fit
    assert fit
    counts, p = np.diff(regression.starts), len(sample.names)
    if len(counts) < _FEWEST_PERIODS:
        raise NotApplicable(
            f"Pooled rows need at least {_FEWEST_PERIODS} times, and there are {len(counts)}. "
            "Give a longer span, or a finer time."
        )
    columns = np.column_stack([sample.design, fit.residuals])
    totals = regression.by_period(fit.weights)
    means = regression.by_period(columns * fit.weights[:, None]) / totals[:, None]
    columns -= np.repeat(means, counts, axis=0)
    within = period_moments(regression, columns, fit.weights)

    inside = np.diagonal(within.sum(axis=0))[:p]
    between = totals @ (means[:, :p] - np.average(means[:, :p], 0, totals)) ** 2
    varies = np.isin(np.arange(p), sample.varying) & (inside > 1e-9 * between)
    kept = np.flatnonzero(~varies | (between > _BETWEEN * inside))
    design = means[:, kept]
    design[:, ~varies[kept]] = sample.design[regression.starts[:-1]][:, kept[~varies[kept]]]
    names = tuple(sample.names[j] for j in kept)
    coefficients = fit.coefficients[kept]
    if not len(kept) or (not _has_constant(design) and _has_constant(sample.design)):
        design, names = np.column_stack([np.ones(len(counts)), design]), ("Intercept", *names)
        coefficients = np.append(0, coefficients)

    dispersion = within[:, p, p].sum() / max(sample.nobs - len(counts), 1) or 1.0
    root = 1 / np.sqrt(_shock_variance(means[:, p], dispersion / totals) + dispersion / totals)
    times = sample.times[regression.starts[:-1]]
    glm = regression.glm
    assert glm
    discrete = glm.family in ("binomial", "poisson") and bool(np.median(totals) < 10)
    slopes = [
        _slope(sample, int(j), within, np.flatnonzero(varies), times, discrete)
        for j in np.flatnonzero(varies)
    ]
    return Working(
        root * (design @ coefficients + means[:, p]),
        root[:, None] * design,
        times,
        sample.response_name,
        names,
        sample.formula,
        sample.record,
        root,
        discrete,
        regression=regression,
        slopes=tuple(slope for slope in slopes if slope.nobs >= _FEWEST_PERIODS),
    )


def _has_constant(design: Floats) -> bool:
    ones = np.ones(len(design))
    return bool(np.allclose(design @ np.linalg.lstsq(design, ones, rcond=None)[0], ones))


def _shock_variance(levels: Floats, sampling: Floats) -> float:
    """What sampling leaves unexplained of the steps between periods. It sets their weights
    alone."""
    noise = sampling[1:] + sampling[:-1]
    return max(float(np.average(np.diff(levels) ** 2 - noise, weights=1 / noise)) / 2, 0.0)


def _slope(
    sample: Sample, j: int, within: Floats, varying: Ints, times: pd.Index, discrete: bool
) -> Sample:
    """Each period's score for coefficient j over its information, net of the other regressors."""
    moments = within[:, varying][:, :, varying]
    sizes = np.sqrt(np.diagonal(moments.sum(axis=0)))
    inverse = np.linalg.pinv(moments.sum(axis=0) / np.outer(sizes, sizes), 1e-10, hermitian=True)
    contrast = inverse[varying == j][0] / sizes
    information = moments @ contrast @ contrast
    shown = information > 1e-6 * np.median(information[information > 0])
    root = np.sqrt(information[shown])
    scores = within[shown][:, varying, -1] @ contrast
    name = sample.names[j]
    return Sample(
        scores / root,
        root[:, None],
        times[shown],
        name,
        (name,),
        sample.formula,
        Record(),
        root,
        discrete,
    )
