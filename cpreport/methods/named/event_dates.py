"""The dates of an intervention, placed among a sample's times."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_at, time_label
from cpreport.support import checks
from cpreport.support.arrays import Mask
from cpreport.support.errors import InputError, counted

_FEWEST = 3  # times before the first date, and under each change of slope
_LONGEST_TRANSITION = 400  # each of its times costs the fit a column


@dataclass(frozen=True)
class Event:
    """``index`` times precede it. Its effect is measured on ``start:stop``, past a transition."""

    index: int
    start: int
    stop: int

    def window(self, n: int) -> Mask:
        """Mark the times under its effect."""
        return (self.start <= np.arange(n)) & (np.arange(n) < self.stop)


def label_at(times: pd.Index, place: int) -> int | float | str:
    return time_label(time_at(times, place))


def as_list(value: Any) -> list[Any]:
    """Read an option that takes one value or several."""
    if value is None:
        return []
    return list(value) if pd.api.types.is_list_like(value) else [value]


def used_times(events: Sequence[Event], n: int) -> Mask:
    """Mark the times that lie in no transition."""
    used = np.ones(n, dtype=bool)
    for event in events:
        used[event.index : event.start] = False
    return used


def shortest_stretch(events: Sequence[Event], n: int) -> int:
    """Count the times that are used between the two nearest dates, or a date and an end."""
    used, edges = used_times(events, n), sorted({0, n, *(event.index for event in events)})
    counts = [used[first:stop].sum() for first, stop in pairwise(edges)]
    return int(min(counts + [used[event.start : event.stop].sum() for event in events]))


def placed_events(
    times: pd.Index, first_after: Any, until: Any = None, transition: Any = 0, slope: bool = False
) -> list[Event]:
    """Place the dates in time order, and refuse any that leaves too few times to measure it."""
    dates, fewest = as_list(first_after), _FEWEST if slope else 1
    if not dates:
        raise InputError("The intervention needs its date. Give its first time as --first-after.")
    ends, lengths = as_list(until) or [None] * len(dates), as_list(transition) or [0]
    if len(ends) != len(dates):
        raise InputError(
            f"There are {counted(len(dates), 'date')} in first_after and {len(ends)} in until. "
            "Give one end for each date, and 'none' for an effect that lasts."
        )
    if len(lengths) not in (1, len(dates)):
        raise InputError(
            f"There are {counted(len(dates), 'date')} in first_after and {len(lengths)} lengths in "
            "transition. Give one length for all, or one for each date."
        )
    lengths *= len(dates) // len(lengths)
    events = [_placed(times, *given, fewest) for given in zip(dates, ends, lengths, strict=True)]
    events.sort(key=lambda event: event.index)
    for earlier, later in pairwise(events):
        if (between := max(later.index - earlier.start, 0)) < fewest:
            raise InputError(
                f"The dates {label_at(times, earlier.index)} and {label_at(times, later.index)} "
                f"leave {counted(between, 'time')} to measure the first by, and it needs {fewest}. "
                f"Remove one{', or set slope=False' if between else ''}."
            )
    return events


def _placed(times: pd.Index, date: Any, until: Any, transition: Any, fewest: int) -> Event:
    n = len(times)
    index = n - int(within(times, date, None).sum())
    if index < _FEWEST or n - index < fewest:
        raise InputError(
            f"{time_label(date)} leaves {index} periods before it and {n - index} from it on. "
            f"Give a date with {_FEWEST} before and {fewest} from it on; the data run from "
            f"{label_at(times, 0)} to {label_at(times, n - 1)}."
        )
    lasts = pd.isna(until) or str(until).lower() == "none"
    stop = n if lasts else int(within(times, None, until).sum())
    if stop <= index:
        raise InputError(
            f"The effect from {time_label(date)} would end at {time_label(until)}, before it "
            "begins. Give its last time as until."
        )
    if stop - index < fewest:
        raise InputError(
            f"The effect from {time_label(date)} to {time_label(until)} is too short for a slope, "
            f"which needs {fewest} periods. Set slope=False."
        )
    longest = min(stop - index - fewest, _LONGEST_TRANSITION)
    return Event(index, index + checks.whole("transition", transition, 0, longest), stop)
