"""What the homogeneity and trend tests work on: a lone series, or a regression's residuals."""

from dataclasses import replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.fit.ranks import mid_ranks
from cpreport.methods.common.recipe import Recipe, Statistics
from cpreport.methods.common.regression.inputs import as_ordinary
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.residual_sums import residual_sums
from cpreport.support.arrays import Floats

#: The textbook tables and normal approximations start at so many values.
_FEWEST_ROWS = 10


def as_series(test: str, formula: Any, data: Any, time: Any, model: ModelOptions) -> Sample:
    sample = as_ordinary(test, formula, data, time, model)
    sample.require_rows(max(_FEWEST_ROWS, 2 * len(sample.names) + 2), test)
    residual_sums(test, sample)  # refuses a formula without an intercept
    return sample


def residuals_of(sample: Sample) -> Floats:
    return Basis.of(sample.design).project(sample.response)[1]


def recipe_for_ranks(sample: Sample, statistics: Statistics) -> Recipe:
    """Fit a lone series' noise on its normal scores, and give each draw the series' own ties.

    Ranks can be far more autocorrelated than skewed values are.
    """
    from scipy.special import ndtri

    if sample.varying:
        return Recipe(sample=sample, statistics=statistics)
    scores = ndtri(mid_ranks(residuals_of(sample)) / (sample.nobs + 1))
    return Recipe(sample=replace(sample, response=scores), statistics=statistics, keeps_values=True)
