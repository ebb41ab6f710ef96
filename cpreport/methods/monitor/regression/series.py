"""A model's rows as series with one value a period, at the history's coefficients.

Weights and a family enter through the working residuals. Pooled rows give a series for the periods'
level, and one for each coefficient that a period's own rows can show. A robust loss gives its
residuals, which show a large shift soon, and its scores, which show a change in its own quantile.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpreport.data.rows import Rows
from cpreport.data.sample import Sample
from cpreport.fit.glm import LINKS
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.methods.common.regression.inputs import glm_of, period_starts
from cpreport.methods.common.regression.options import Specification
from cpreport.methods.common.regression.pooling import PeriodSums
from cpreport.methods.common.regression.working import Regression, regression_of, whole
from cpreport.support.arrays import Floats, Ints

_TYPICAL = np.linspace(0.025, 0.975, 20)
#: A shift is sought within this many times its first approximation, in so many halvings.
_REACH, _HALVINGS = 10, 50


@dataclass(frozen=True)
class Series:
    """The ``residuals`` of each period, with the ``root`` of their weight and their regressors."""

    root: Floats
    regressors: Floats
    residuals: Floats
    is_bounded: bool = False  # as a robust loss's scores are


@dataclass(frozen=True)
class Periods:
    """The series of some rows, and each period's weighted sums of responses and of fitted means."""

    times: pd.Index
    series: list[Series]
    observed: Floats
    expected: Floats
    weights: Floats

    def first(self, count: int) -> "Periods":
        series = [
            Series(s.root[:count], s.regressors[:count], s.residuals[:count], s.is_bounded)
            for s in self.series
        ]
        sums = (self.observed[:count], self.expected[:count], self.weights[:count])
        return Periods(self.times[:count], series, *sums)


@dataclass(frozen=True, kw_only=True)
class Pooling:
    """What the history settles for pooled rows.

    The level's regressors are ``kept``. Each of the ``varying`` ones has a row of ``contrasts``.
    """

    kept: Ints
    shock: float
    dispersion: float
    varying: Ints
    contrasts: Floats

    @classmethod
    def of(cls, regression: Regression) -> "Pooling":
        sums = PeriodSums.of(regression)
        (varies, kept), (shock, dispersion) = sums.regressors(), sums.variances()
        varying = np.flatnonzero(varies)
        return cls(
            kept=kept[np.isin(kept, regression.sample.varying)],
            shock=shock,
            dispersion=dispersion,
            varying=varying,
            contrasts=np.array([sums.contrast(int(j), varying) for j in varying]),
        )

    def series(self, regression: Regression) -> list[Series]:
        sums = PeriodSums.of(regression)
        ones = np.ones((len(sums.totals), 1))
        root = 1 / np.sqrt(self.shock + self.dispersion / sums.totals)
        series = [Series(root, np.hstack([ones, sums.means[:, self.kept]]), sums.means[:, -1])]
        for j, contrast in zip(self.varying, self.contrasts, strict=True):
            # In this unit a score over its information is a change of the coefficient.
            scores, information = sums.scores(contrast, self.varying)
            unit = contrast[self.varying == j][0]
            information = np.maximum(information, 1e-200)
            series.append(Series(np.sqrt(information) / unit, ones, unit * scores / information))
        return series


@dataclass(frozen=True, kw_only=True)
class FittedModel:
    """The history's fit. Under a ``loss``, scores over their ``slope`` stand for residuals."""

    names: tuple[str, ...]
    coefficients: Floats
    loss: Loss | None = None
    slope: float = 1.0
    pooling: Pooling | None = None
    predictors: Floats = field(default_factory=lambda: np.zeros(0))  # a GLM's typical linear ones

    @classmethod
    def of(cls, sample: Sample) -> "FittedModel":
        rows, regression = whole(sample), regression_of(sample)
        if regression and regression.fit and regression.glm:
            linear = rows.design @ regression.fit.coefficients + regression.glm.offset
            pooling = Pooling.of(regression) if regression.pooled else None
            return cls(
                names=rows.names,
                coefficients=regression.fit.coefficients,
                pooling=pooling,
                predictors=np.quantile(linear, _TYPICAL),
            )
        if regression and regression.loss:
            fit = regression.loss.fit(rows.design, rows.response)
            return cls(
                names=rows.names,
                coefficients=fit.coefficients,
                loss=fit.loss,
                slope=fit.mean_slope(),
            )
        fit = LeastSquares().fit(rows.design, rows.response)
        return cls(names=rows.names, coefficients=fit.coefficients)

    def periods(self, rows: Rows, specification: Specification) -> Periods:
        sample = rows.sample()
        if not specification.is_weighted:
            return self._of_a_linear_model(sample)
        glm = glm_of(rows, sample, specification)
        fit = glm.at(sample.design, self.coefficients)
        rows.finite(fit.means, "the model's mean")
        starts = period_starts(sample)
        regression = Regression(sample, starts, "", fit.means, None, glm, fit, specification.pools)
        if self.pooling:
            series = self.pooling.series(regression)
        else:
            series = [Series(np.sqrt(fit.weights), sample.design, fit.residuals)]
        return Periods(
            times=sample.times[starts[:-1]],
            series=series,
            observed=regression.by_period(glm.weights * glm.response),
            expected=regression.by_period(glm.weights * fit.means),
            weights=regression.by_period(glm.weights),
        )

    def _of_a_linear_model(self, sample: Sample) -> Periods:
        ones, means = np.ones(sample.nobs), np.einsum("ij,j->i", sample.design, self.coefficients)
        residuals = sample.response - means
        series = [Series(ones, sample.design, residuals)]
        if self.loss:
            is_exact = np.abs(residuals) <= 1e-12 * np.abs(means)
            scores = self.loss.score(np.where(is_exact, 0, residuals)) / self.slope
            series.append(Series(ones, sample.design, scores, is_bounded=True))
        return Periods(sample.times, series, sample.response, means, ones)

    def exact_shift(self, approximate: float, specification: Specification) -> float:
        """Give the shift of the linear predictor that moves typical means as much as was seen.

        Working residuals measure a shift along the link's tangent, by which a rate that doubles
        would seem to grow by a factor of e.
        """
        if specification.link_name == "identity":
            return approximate
        link, linear = LINKS[specification.link_name], self.predictors
        means = link.mean(linear)
        seen = abs(approximate * link.slope(linear, means).sum())
        near, far = 0.0, _REACH * approximate
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            crosses = specification.link_name in ("inverse", "sqrt") and linear.min() + middle <= 0
            with np.errstate(over="ignore"):
                is_short = not crosses and abs((link.mean(linear + middle) - means).sum()) < seen
            near, far = (middle, far) if is_short else (near, middle)
        return near

    def subjects(self) -> list[list[str]]:
        """Name the regressors of each series. A slope's series has just that coefficient."""
        if self.pooling is None:
            return [list(self.names)] * (2 if self.loss else 1)
        level = ["Intercept", *(self.names[j] for j in self.pooling.kept)]
        return [level, *([self.names[j]] for j in self.pooling.varying)]
