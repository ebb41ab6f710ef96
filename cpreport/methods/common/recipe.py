"""What a test must say of itself, so that its p-value can be drawn under the fitted noise."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.support.arrays import Floats

if TYPE_CHECKING:
    from cpreport.methods.common.result import Result

#: It takes a sample and responses of shape (n, draws) in place of the sample's own. It gives a row
#: for each draw: the test's statistic, and then those of its components.
Statistics = Callable[[Sample, Floats], Floats]


class Trait(Enum):
    """A trait of the errors that a published p-value may not allow for."""

    AUTOCORRELATED = auto()
    PERSISTENT = auto()  # autocorrelated beyond what a block bootstrap allows for
    SEASONAL = auto()
    FED_BACK = auto()
    UNEQUAL = auto()  # in their variance
    NOT_NORMAL = auto()


#: These traits void the p-value of a test that takes the errors as uncorrelated.
DEPENDENCE = frozenset({Trait.AUTOCORRELATED, Trait.PERSISTENT, Trait.SEASONAL, Trait.FED_BACK})
#: And these that of one which also takes them to have one variance.
CLASSICAL = DEPENDENCE | {Trait.UNEQUAL}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How a test's statistics are computed on stable samples like ``sample``.

    Attributes
    ----------
    voided_by
        The traits under which the published p-value fails. None means that it is never relied on.
    lasting_warnings
        The result's warnings that hold under the fitted noise too. Any other but the notices on the
        data is taken to concern the published p-value, and so calls for draws.
    shuffle
        A draw keeps each innovation's size in its place, which would hide a change of variance.
        So a test of the variance has them shuffled: into an order that GARCH noise of this
        persistence would have, which at 0 is any order.
    keeps_values
        Each draw takes the sample's own values, in the draw's order, and so has its ties.
    seconds
        The rough cost of one draw beyond that of a least-squares fit.
    finish
        It brings up to date whatever in a result depends on the critical values.
    """

    sample: Sample
    statistics: Statistics
    voided_by: Collection[Trait] | None = CLASSICAL
    lasting_warnings: Collection[str] = ()
    shuffle: float | None = None
    keeps_values: bool = False
    seconds: float = 0.0
    finish: Callable[["Result"], "Result"] | None = None


def one_by_one(statistic: Callable[..., Any], **options: Any) -> Statistics:
    """Serve many responses by a function that gives the statistics of one sample."""
    return partial(_of_each, partial(statistic, **options))


def _of_each(statistic: Callable[[Sample], Any], sample: Sample, responses: Floats) -> Floats:
    samples = (replace(sample, response=column.copy()) for column in responses.T)
    return np.array([np.atleast_1d(statistic(each)) for each in samples])


def quantile_seconds(sample: Sample) -> float:
    """Give the rough cost of one quantile fit, or of any other that is iterated."""
    return 2e-3 + 2e-6 * sample.design.size
