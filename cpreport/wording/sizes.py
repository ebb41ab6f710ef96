"""How far coefficients moved, and how far they would have had to, in the model's own units."""

import math
from collections.abc import Iterator, Mapping

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.support.errors import listed
from cpreport.support.numbers import format_size
from cpreport.wording.names import MOST_DATES

#: A coefficient is said to have moved if its shift has this p-value, with the date taken as known.
MOVED = 0.05
#: A coefficient beyond this size is not shown as a ratio, which would have more than 13 digits.
_LARGEST_LOG = 30
_PLACES = {"middle": "at the middle of the span", "end": "for its last tenth"}


def on_each_break(sample: Sample, breaks: Breaks) -> Iterator[str]:
    """Say when each break came, and which coefficients moved there."""
    confidence = f"{100 * breaks.settings['confidence'].value:g}%"
    for k, change in enumerate(breaks.changes[:MOST_DATES]):
        before, after = (segment.coefficients for segment in breaks.segments[k : k + 2])
        shifts = [shift for shift in breaks.shifts if shift.change == k]
        clear = [shift for shift in shifts if shift.pvalue <= MOVED or len(shifts) == 1]
        names = [shift.coefficient for shift in sorted(clear, key=lambda shift: shift.pvalue)]
        moves = [_move(sample, name, before[name], after[name]) for name in names]
        size = listed(moves, most=3) or "no single coefficient clearly moved"
        interval = f" ({confidence} interval {change.span()})" if change.interval else ""
        yield f"After {time_label(change.last_before)}{interval}, {size}."


def link_of(sample: Sample) -> str:
    regression = regression_of(sample)
    return regression.glm.link if regression and regression.glm else "identity"


def _ratio_of(sample: Sample) -> str:
    regression = regression_of(sample)
    return regression.ratio if regression else ""


def _move(sample: Sample, name: str, before: float, after: float) -> str:
    """Word one coefficient's move, as odds or a rate ratio where the link makes that natural."""
    is_lone = not whole(sample).varying
    ratio = _ratio_of(sample) if max(abs(before), abs(after)) < _LARGEST_LOG else ""
    if ratio and (is_lone or name == "Intercept"):
        subject = ratio if is_lone else f"baseline {ratio}"
        return f"the {subject} changed by a factor of {format_size(math.exp(after - before), 1)}"
    if ratio:
        subject, before, after = f"{ratio} ratio of {name}", math.exp(before), math.exp(after)
    elif is_lone and link_of(sample) == "identity":
        subject = "level"
    elif name == "Intercept":
        subject = "intercept"
    else:
        subject = f"coefficient of {name}"
    return f"the {subject} went from {format_size(before, after)} to {format_size(after, before)}"


def on_what_could_be_found(sample: Sample, detectable: Mapping[str, float | None]) -> str:
    """Say how large a lasting shift this sample would show."""
    ratio, link, name = _ratio_of(sample), link_of(sample), sample.response_name

    def amount(shift: float) -> str:
        if ratio:
            return f"{format_size(100 * math.expm1(min(shift, _LARGEST_LOG)), digits=2)}%"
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
        f"Four times in five, this sample would show a lasting {subject}{given} of about "
        f"{', or '.join(amounts)}."
    )
