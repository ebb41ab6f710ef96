"""What moved at each break: one effect in the user's units, and then the slopes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.effects import BreakEffect, Estimate, effect_of
from cpreport.methods.breaks.result import Breaks, Shift
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.common.terms import is_monotone
from cpreport.support.errors import listed
from cpreport.support.numbers import format_size
from cpreport.wording.names import MOST_DATES, capitalized
from cpreport.wording.sizes import LARGEST_LOG, MOVED, link_of, ratio_of


def on_each_break(sample: Sample, breaks: Breaks, is_a_drift: bool = False) -> Iterator[str]:
    """Say when each break came, and what it comes to. The steps of a drift get no interval."""
    confidence = f"{100 * breaks.settings['confidence'].value:g}%"
    for k, change in enumerate(breaks.changes[:MOST_DATES]):
        after = f"After {time_label(change.last_before)}"
        if is_a_drift:
            yield f"{after}, {_rough_move(sample, breaks, k)}."
            continue
        is_a_range = change.interval and change.interval[0] < change.interval[1]
        interval = f" ({confidence} interval {change.span()})" if is_a_range else ""
        yield f"{after}{interval}, {_what_moved(sample, breaks, k)}"


def largest_break(breaks: Breaks) -> int:
    """Give the place, among the breaks that are worded, of the one whose fit moves furthest."""
    levels = [breaks._fitted[segment.start : segment.stop].mean() for segment in breaks.segments]
    return int(np.argmax(np.abs(np.diff(levels))[:MOST_DATES]))


def _what_moved(sample: Sample, breaks: Breaks, k: int) -> str:
    if from_or_to_zero := _no_events(sample, breaks, k):
        return from_or_to_zero
    effect, slopes = effect_of(sample, breaks, k), _slopes(sample, breaks, k)
    if effect is None or (abs(effect.shift.value) > LARGEST_LOG and ratio_of(sample)):
        return f"{slopes or _averages(sample, breaks, k)}."
    if not whole(sample).varying:
        return f"{_averages(sample, breaks, k)}{_size_of_a_step(sample, effect.shift)}."
    sentences = [f"{_at_typical_values(sample, effect)}."]
    if whole(sample).lags and link_of(sample) == "identity":
        sentences.append(_in_the_long_run(effect.long_run))
    if slopes and effect.shift.is_clear:
        sentences.append(f"{capitalized(slopes)}.")
    elif slopes:
        sentences.append(f"That may be no change, but {slopes}.")
    return " ".join(sentences)


def _rough_move(sample: Sample, breaks: Breaks, k: int) -> str:
    effect = effect_of(sample, breaks, k)
    if effect is None or not whole(sample).varying or link_of(sample) != "identity":
        return _averages(sample, breaks, k)
    return _at_typical_values(sample, replace(effect, shift=Estimate(effect.shift.value, 0.0)))


def _no_events(sample: Sample, breaks: Breaks, k: int) -> str:
    """A rate of zero has no ratio, and no coefficients."""
    regression = regression_of(sample)
    if not (regression and regression.glm and regression.glm.family in ("binomial", "poisson")):
        return ""
    rates = observed(sample).response
    before, after = (float(rates[s.start : s.stop].mean()) for s in breaks.segments[k : k + 2])
    if before and after:
        return ""
    side = "after" if before else "before"
    return (
        f"the rate went from {format_size(before)} to {format_size(after)}: there were no events "
        f"{side}, so no ratio can be given."
    )


def _averages(sample: Sample, breaks: Breaks, k: int) -> str:
    """Word the level on both sides. That of a lone series leaves out any seasons."""
    segments, regression = breaks.segments[k : k + 2], regression_of(sample)
    before, after = (float(breaks._fitted[s.start : s.stop].mean()) for s in segments)
    subject = "average fit" if whole(sample).varying else "level"
    if regression and regression.glm and regression.glm.family in ("binomial", "poisson"):
        subject = "average rate" if whole(sample).varying else "rate"
    elif subject == "level" and link_of(sample) == "identity":
        before, after = (next(iter(segment.coefficients.values())) for segment in segments)
    return f"the {subject} went from {format_size(before, after)} to {format_size(after, before)}"


def _size_of_a_step(sample: Sample, shift: Estimate) -> str:
    if ratio := ratio_of(sample):
        return f": {'an' if ratio == 'odds' else 'a'} {ratio} ratio of {_as_a_ratio(shift)}"
    if link_of(sample) != "identity":
        return f", by {_with_its_interval(shift)} on the {link_of(sample)} scale"
    return f", a {'rise' if shift.value > 0 else 'fall'} of {_with_its_interval(_upwards(shift))}"


def _at_typical_values(sample: Sample, effect: BreakEffect) -> str:
    rows, link = whole(sample), link_of(sample)
    name = rows.response_name
    where = "on average" if link == "identity" else "at typical values of the regressors"
    if len(rows.varying) == 1 and not rows.lags:
        [j] = rows.varying
        column = rows.regressors[:, j]
        if len(np.unique(column)) > 2 and not is_monotone(column):
            where = (
                f"at a typical {rows.names[j]} of that period ({format_size(effect.typical[j])})"
            )
    if ratio := ratio_of(sample):
        return f"the {ratio} of {name} {where} changed by a factor of {_as_a_ratio(effect.shift)}"
    subject = name if link == "identity" else f"the {link} of {name}"
    return f"{subject} is, {where}, {_higher_or_lower(effect.shift, ' than the earlier fit gives')}"


def _in_the_long_run(long_run: Estimate | None) -> str:
    if long_run is None:
        return "That is the immediate effect; the lags are too persistent to give a long-run one."
    return f"That is the immediate effect; in the long run it is {_higher_or_lower(long_run)}."


def _higher_or_lower(shift: Estimate, than: str = "") -> str:
    size, way = _upwards(shift), "higher" if shift.value > 0 else "lower"
    return f"{format_size(size.value)} {way}{than}{_interval(size)}"


def _upwards(shift: Estimate) -> Estimate:
    return Estimate(abs(shift.value), shift.standard_error)


def _with_its_interval(size: Estimate) -> str:
    return f"{format_size(size.value)}{_interval(size)}"


def _interval(size: Estimate) -> str:
    if size.standard_error <= 1e-9 * abs(size.value):  # both segments fit exactly
        return ""
    low, high = size.interval
    return f" (95% interval {format_size(low, high)} to {format_size(high, low)})"


def _as_a_ratio(shift: Estimate) -> str:
    value, low, high = (
        format_size(math.exp(min(log, LARGEST_LOG)), 1) for log in (shift.value, *shift.interval)
    )
    return f"{value} (95% interval {low} to {high})"


def moved_slopes(sample: Sample, breaks: Breaks, k: int) -> Iterator[Shift]:
    """List the slopes that clearly moved at break k, by Holm's steps, as there may be many.

    The intercept is the fit at zero, where no data may be.
    """
    rows = whole(sample)
    varying = [rows.names[j] for j in rows.varying]
    shifts = [s for s in breaks.shifts if s.change == k and s.coefficient in varying]
    for place, shift in enumerate(sorted(shifts, key=lambda shift: shift.pvalue)):
        if not shift.pvalue * (len(shifts) - place) <= MOVED:
            return
        yield shift


def _slopes(sample: Sample, breaks: Breaks, k: int) -> str:
    ratio, moves = ratio_of(sample), []
    for shift in moved_slopes(sample, breaks, k):
        name, subject = shift.coefficient, f"coefficient of {shift.coefficient}"
        before, after = (segment.coefficients[name] for segment in breaks.segments[k : k + 2])
        share = ""
        if ratio and max(abs(before), abs(after)) < LARGEST_LOG:
            if before * after > 0:  # ratios near one hide how far that is
                times = format_size(after / before, 1, 2)
                share = f", so that its coefficient is {times} times as large"
            subject = f"{ratio} ratio for one more unit of {name}"
            before, after = math.exp(before), math.exp(after)
        sizes = f"{format_size(before, after)} to {format_size(after, before)}"
        moves.append(f"the {subject} went from {sizes}{share}")
    return listed(moves, most=3)
