"""The test of a study's known dates."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Result
from cpreport.methods.common.terms import Terms
from cpreport.methods.named.event_dates import Event, placed_events, shortest_stretch
from cpreport.methods.named.event_design import EventDesign
from cpreport.methods.named.intervention import measure_events
from cpreport.support import checks
from cpreport.support.errors import NotApplicable

FEWEST_FOR_A_SLOPE = 8  # times on each side of an event
_TIMES_PER_EFFECT = 2  # on each side, for coefficients to be tested


def known_dates(sample: Sample, dates: Sequence[Any]) -> list[Event]:
    """Place a study's dates in the order given, and refuse any that the data do not surround."""
    return [placed_events(sample.times, date)[0] for date in dates]


def each_alone(sample: Sample, events: Sequence[Event]) -> tuple[Result, ...]:
    """Test a step and a trend at each date in a fit of its own, as a study of format 1 does."""
    return tuple(
        measure_events(sample, [event], _has_room_for_a_slope(sample, [event]), ())
        for event in events
    )


def in_one_fit(
    sample: Sample, events: Sequence[Event], fixed: str | Sequence[str] | None = None
) -> tuple[Result, ...]:
    """Test a step, a trend and the coefficients at each date. The results are in time order."""
    if not events:
        return ()
    events = sorted(set(events), key=lambda event: event.index)
    slope = _has_room_for_a_slope(sample, events)
    for places in _coefficients_to_try(sample, events, slope, fixed):
        with suppress(NotApplicable):
            found = measure_events(sample, events, slope, places, robust=True)
            break
    else:
        found = measure_events(sample, events, slope, (), robust=True)
    return found.components or (found,)


def _has_room_for_a_slope(sample: Sample, events: Sequence[Event]) -> bool:
    return shortest_stretch(events, sample.nobs) >= FEWEST_FOR_A_SLOPE


def _coefficients_to_try(
    sample: Sample, events: Sequence[Event], slope: bool, fixed: str | Sequence[str] | None
) -> Iterator[list[int]]:
    """Offer all that can be measured, and then those but for dummies, which may lack data.

    Seasonal terms are held, since so many would drown a change in the others.
    """
    rows, free = whole(sample), Terms.of(whole(sample), fixed).free
    places = [j for j in rows.varying if j in free and not rows.names[j].startswith("season(")]
    numeric = [j for j in places if len(np.unique(rows.design[:, j])) > 2]
    for tried in [places] if numeric == places else [places, numeric]:
        if not tried or rows.nobs * len(tried) * len(events) > checks.MAX_DESIGN_CELLS:
            continue
        design = EventDesign.of(sample, events, slope, tried)
        lost, shared = design.unmeasurable() or [], design.shared()
        kept = [j for j in tried if j not in lost]
        # A regressor that varies within periods is measured there, and uses up no times.
        effects = 1 + slope + shared[kept].sum()
        if kept and shortest_stretch(events, sample.nobs) >= _TIMES_PER_EFFECT * effects:
            yield kept
