"""A model as the weighted linear regression of its working response.

At the fitted coefficients, that regression's gradients are the model's scores and its moments are
the information. So a test of it is a score test of the model.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.glm import Glm, GlmFit
from cpreport.fit.losses import Loss, Quantile
from cpreport.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Regression:
    """The model row by row. Its periods begin at the rows ``starts``, which end with their count.

    It has a ``loss``, or else a ``glm`` and its ``fit``.
    """

    sample: Sample
    starts: Ints
    description: str
    means: Floats  # as fitted
    loss: Loss | None = None
    glm: Glm | None = None
    fit: GlmFit | None = None
    pooled: bool = False

    def by_period(self, values: Floats) -> Floats:
        """Sums over each period's rows."""
        return np.add.reduceat(values, self.starts[:-1], axis=0)

    def rates(self, means: Floats) -> Floats:
        """Responses or their fitted means by period: per unit of exposure if there is an offset."""
        if self.glm is None:
            return means
        exposure = np.exp(self.glm.offset) if self.glm.link == "log" else 1
        weights = self.glm.weights
        return self.by_period(weights * means) / self.by_period(weights * exposure)

    @cached_property
    def observed(self) -> Sample:
        """What plots show: one value for each period."""
        sample = self.sample
        if self.glm is None:
            return sample
        is_rate = self.glm.family == "binomial" or (
            self.glm.link == "log" and self.glm.offset.any()
        )
        kind = "rate of " if is_rate else "mean of " if self.pooled else ""
        return replace(
            sample,
            response=self.rates(self.glm.response),
            design=sample.design[self.starts[:-1]],
            times=sample.times[self.starts[:-1]],
            response_name=kind + sample.response_name,
        )

    @property
    def ratio(self) -> str:
        """What exp(coefficient) is a ratio of, where that is the natural unit."""
        return ratio_under(self.glm.family, self.glm.link) if self.glm else ""


def ratio_under(family: str, link: str) -> str:
    """Name what exp(coefficient) multiplies, if the link makes it a ratio."""
    of_log = {"binomial": "risk", "poisson": "rate"}.get(family, "mean")
    return {"logit": "odds", "log": of_log, "cloglog": "hazard"}.get(link, "")


@dataclass(frozen=True, kw_only=True)
class Working(Sample):
    """One row for each period. ``slopes`` hold, for each regressor that varies within periods, how
    its coefficient moves from one to the next."""

    regression: Regression
    slopes: tuple[Sample, ...] = ()


def regression_of(sample: Sample) -> Regression | None:
    return sample.regression if isinstance(sample, Working) else None


def whole(sample: Sample) -> Sample:
    """The rows and the regressors as the formula gives them."""
    return sample.regression.sample if isinstance(sample, Working) else sample


def observed(sample: Sample) -> Sample:
    """What plots show, over the sample's times."""
    return sample.regression.observed if isinstance(sample, Working) else sample


def by_time(sample: Sample, column: Floats) -> Floats:
    """The mean of each time's rows."""
    regression = regression_of(sample)
    if regression and regression.pooled:
        return regression.by_period(column) / np.diff(regression.starts)
    return column


def under_a_loss(sample: Sample, loss: Loss) -> Working:
    """The scores, over their mean slope so that they are in the response's units."""
    fit = loss.fit(sample.design, sample.response)
    description, means = f"{fit.loss} loss", sample.design @ fit.coefficients
    return Working(
        **vars_of(sample)
        | {
            "response": means + fit.scores / fit.mean_slope(),
            "discrete": isinstance(loss, Quantile),
        },
        regression=Regression(sample, np.arange(sample.nobs + 1), description, means, fit.loss),
    )


def row_by_row(regression: Regression) -> Working:
    sample, glm, fit = regression.sample, regression.glm, regression.fit
    assert glm and fit
    root = np.sqrt(fit.weights)
    expected = fit.means * glm.weights
    if glm.family == "binomial":
        expected = np.minimum(expected, glm.weights - expected)
    are_rare = glm.family in ("binomial", "poisson") and bool(np.median(expected) < 10)
    # Weights hide the ties of mostly-zero data, whose other values would all pass for outliers.
    is_mostly_one_value = bool(np.mean(glm.response == np.median(glm.response)) > 0.5)
    return Working(
        **vars_of(sample)
        | {
            "response": root * (sample.design @ fit.coefficients + fit.residuals),
            "design": root[:, None] * sample.design,
            "root": root,
            "discrete": are_rare or is_mostly_one_value,
        },
        regression=regression,
    )


def vars_of(sample: Sample) -> dict[str, Any]:
    return {field.name: getattr(sample, field.name) for field in fields(Sample)}
