"""Many rows at one time, reduced to series with one value a period.

A shock that a period's rows share is then just noise in those series, and the order within a period
is gone. One series follows the level, and one each coefficient that a period's own rows can show.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cpreport.data.sample import Record, Sample
from cpreport.methods.common.regression.working import Regression, Working
from cpreport.support.arrays import Floats, Ints, Mask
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


@dataclass(frozen=True)
class PeriodSums:
    """Each period's total weight, its weighted ``means`` of the regressors and then the residuals,
    and their moments ``within`` it."""

    sample: Sample
    totals: Floats
    means: Floats
    within: Floats

    @classmethod
    def of(cls, regression: Regression) -> "PeriodSums":
        sample, fit = regression.sample, regression.fit
        assert fit
        columns = np.column_stack([sample.design, fit.residuals])
        totals = regression.by_period(fit.weights)
        means = regression.by_period(columns * fit.weights[:, None]) / totals[:, None]
        columns -= np.repeat(means, np.diff(regression.starts), axis=0)
        return cls(sample, totals, means, period_moments(regression, columns, fit.weights))

    def regressors(self) -> tuple[Mask, Ints]:
        """Mark those that vary within periods, and list those that the periods' level needs."""
        means, p = self.means[:, :-1], len(self.sample.names)
        inside = np.diagonal(self.within.sum(axis=0))[:p]
        between = self.totals @ (means - np.average(means, 0, self.totals)) ** 2
        varies = np.isin(np.arange(p), self.sample.varying) & (inside > 1e-9 * between)
        return varies, np.flatnonzero(~varies | (between > _BETWEEN * inside))

    def variances(self) -> tuple[float, float]:
        """Give the variance of a period's shared shock, and the dispersion of its rows."""
        freedom = max(self.sample.nobs - len(self.totals), 1)
        dispersion = self.within[:, -1, -1].sum() / freedom or 1.0
        return _shock_variance(self.means[:, -1], dispersion / self.totals), dispersion

    def contrast(self, j: int, varying: Ints) -> Floats:
        """Give the mixture of the ``varying`` regressors that is the j-th, net of the others."""
        moments = self.within[:, varying][:, :, varying].sum(axis=0)
        sizes = np.sqrt(np.diagonal(moments))
        inverse = np.linalg.pinv(moments / np.outer(sizes, sizes), 1e-10, hermitian=True)
        return inverse[varying == j][0] / sizes

    def scores(self, contrast: Floats, varying: Ints) -> tuple[Floats, Floats]:
        """Give each period's score and information along a contrast."""
        moments = self.within[:, varying][:, :, varying]
        return self.within[:, varying, -1] @ contrast, moments @ contrast @ contrast


def by_period(regression: Regression) -> Working:
    sample, fit = regression.sample, regression.fit
    assert fit
    counts, p = np.diff(regression.starts), len(sample.names)
    if len(counts) < _FEWEST_PERIODS:
        raise NotApplicable(
            f"Pooled rows need at least {_FEWEST_PERIODS} periods, and there are {len(counts)}. "
            "Give a longer span, or a finer time."
        )
    sums = PeriodSums.of(regression)
    totals, means, (varies, kept) = sums.totals, sums.means, sums.regressors()
    design = means[:, kept]
    design[:, ~varies[kept]] = sample.design[regression.starts[:-1]][:, kept[~varies[kept]]]
    names = tuple(sample.names[j] for j in kept)
    coefficients = fit.coefficients[kept]
    if not len(kept) or (not _has_constant(design) and _has_constant(sample.design)):
        design, names = np.column_stack([np.ones(len(counts)), design]), ("Intercept", *names)
        coefficients = np.append(0, coefficients)

    shock, dispersion = sums.variances()
    root = 1 / np.sqrt(shock + dispersion / totals)
    times = sample.times[regression.starts[:-1]]
    glm = regression.glm
    assert glm
    discrete = glm.family in ("binomial", "poisson") and bool(np.median(totals) < 10)
    slopes = [
        _slope(sums, int(j), np.flatnonzero(varies), times, discrete)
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


def _slope(sums: PeriodSums, j: int, varying: Ints, times: pd.Index, discrete: bool) -> Sample:
    """Each period's score for coefficient j over its information, net of the other regressors."""
    scores, information = sums.scores(sums.contrast(j, varying), varying)
    shown = information > 1e-6 * np.median(information[information > 0])
    sample, root = sums.sample, np.sqrt(information[shown])
    name = sample.names[j]
    return Sample(
        scores[shown] / root,
        root[:, None],
        times[shown],
        name,
        (name,),
        sample.formula,
        Record(),
        root,
        discrete,
    )
