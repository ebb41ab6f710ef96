"""The scale of a model's effects, and how large a shift a sample would show."""

import math
from collections.abc import Mapping

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.support.numbers import format_size

#: A coefficient is said to have moved if its shift has this p-value, with the date taken as known.
MOVED = 0.05
#: A coefficient beyond this size is not shown as a ratio, which would have more than 13 digits.
LARGEST_LOG = 30
_PLACES = {"middle": "at the middle of the span", "end": "for its last tenth"}


def link_of(sample: Sample) -> str:
    regression = regression_of(sample)
    return regression.glm.link if regression and regression.glm else "identity"


def ratio_of(sample: Sample) -> str:
    regression = regression_of(sample)
    return regression.ratio if regression else ""


def on_what_could_be_found(sample: Sample, detectable: Mapping[str, float | None]) -> str:
    """Say how large a lasting shift this sample would show."""
    ratio, link, name = ratio_of(sample), link_of(sample), sample.response_name

    def amount(shift: float) -> str:
        if ratio:
            return f"{format_size(100 * math.expm1(min(shift, LARGEST_LOG)), digits=2)}%"
        return format_size(shift, digits=2)

    amounts = [f"{amount(shift)} {_PLACES[place]}" for place, shift in detectable.items() if shift]
    if not amounts:
        return "No size of lasting shift can be given that this sample would show."
    if ratio:
        subject = f"rise in the {ratio} of {name}"
    elif link == "identity":
        subject = f"shift in {name}"
    else:
        subject = f"shift in the {link} of {name}"
    given = ", for the same regressors," if whole(sample).varying else ""
    return (
        f"Four times in five, this sample would reveal a lasting {subject}{given} of about "
        f"{', or '.join(amounts)}."
    )
