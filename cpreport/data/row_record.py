"""The record of the rows that a sample leaves out, and the notices on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from cpreport.data.sample import Dropped, Gap, Record
from cpreport.data.table import Table
from cpreport.data.time.axis import ROW_ORDER, Axis
from cpreport.data.time.spacing import Spacing, time_label
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, counted, listed, quoted

_MOST_LISTED = 1000
_OBSERVED = (
    " A lag does not reach over a gap. To take the rows as consecutive, as trading days are, give "
    "--calendar observed (in Python, cp.read_table(..., calendar='observed'))."
)


class Code(Enum):
    """These are the kinds of reason to leave a row out."""

    MISSING = auto()
    WHOLE_YEAR = auto()
    UNDATED = auto()
    LAG_BEFORE_START = auto()
    LAG_OVER_GAP = auto()
    ZERO_WEIGHT = auto()


@dataclass(frozen=True)
class Reason:
    """The code decides what happens to a row, and the words go into its record."""

    code: Code
    words: str


_WHOLE_YEAR = Reason(Code.WHOLE_YEAR, "it stands for a whole year")
_UNDATED = Reason(Code.UNDATED, "its week or month is unknown")
_NO_TIME = Reason(Code.MISSING, "the time is missing")
#: Rows of these kinds lack a value. The first lags of a sample cannot be helped.
_AVOIDABLE = (Code.MISSING, Code.LAG_OVER_GAP)
_NOTICES = {
    (Code.WHOLE_YEAR,): "for a whole year left out",
    (Code.UNDATED,): "of an unknown week or month left out",
    (Code.ZERO_WEIGHT,): "with a weight of zero, or no trials, left out",
    (*_AVOIDABLE, Code.LAG_BEFORE_START): "dropped for missing values",
}


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """A table whose rows ``order`` have the sorted ``times``, and why some cannot be used.

    ``inside`` marks those in the span. ``lacking`` has the rows to which each reason applies.
    """

    table: Table
    axis: Axis
    order: Ints
    times: pd.Index
    spacing: Spacing
    inside: Mask
    lacking: Mapping[Reason, Mask]

    def record(self, missing: str) -> Record:
        """Make the record, or refuse a row that lacks a value if ``missing`` is "error"."""
        dropped, counts = self._dropped()
        refused = [row for row, code in dropped if code in _AVOIDABLE]
        remedy = _OBSERVED if counts[Code.LAG_OVER_GAP] else ""
        if missing == "error" and refused:
            raise InputError(
                f"In {refused[0].place}, {refused[0].reason}. Fill it in, or let such rows be "
                f"dropped with --missing drop.{remedy}"
            )
        inside, steps = self.inside, self.spacing.steps
        after = [row for row in self.spacing.gaps if inside[row] and inside[row + 1]]
        gaps = [
            Gap(
                time_label(self.times[row]),
                time_label(self.times[row + 1]),
                int(steps[row + 1] - steps[row] - 1),
            )
            for row in after[:_MOST_LISTED]
        ]
        notices = list(self._on_the_order())
        for codes, words in _NOTICES.items():
            count, lacks = sum(counts[code] for code in codes), Code.MISSING in codes
            if count > counts[Code.LAG_BEFORE_START] * lacks:
                places = [row.place for row, code in dropped if code in codes]
                text = f"{counted(count, 'row')} {words}: {listed(places, most=6, of=count)}."
                notices.append(text + (remedy if lacks else ""))
        if gaps:
            notices.append(
                f"The time axis ({self.spacing.name}) has {counted(len(after), 'gap')}; the first "
                f"lies between {gaps[0].after} and {gaps[0].before}."
            )
        return Record(
            rows_read=len(self.table.frame),
            rows_outside=int((~inside).sum()),
            rows_dropped=sum(counts.values()),
            dropped=tuple(row for row, _ in dropped),
            spacing=self.spacing.name,
            gap_count=len(after),
            gaps=tuple(gaps),
            guesses=(*self.table.guesses, *self.axis.guesses),
            notices=tuple(notices),
        )

    def _dropped(self) -> tuple[list[tuple[Dropped, Code]], dict[Code, int]]:
        """List the first rows that are left out, and count all of them by their first reason."""
        axis, total, counts = self.axis, len(self.table.frame), dict.fromkeys(Code, 0)
        timeless = np.delete(np.arange(total), axis.rows).tolist() if len(axis.rows) < total else []
        own = dict.fromkeys(axis.annual, _WHOLE_YEAR) | dict.fromkeys(axis.undated, _UNDATED)
        dropped = []
        for number, row in enumerate(timeless):
            reason = own.get(row, _NO_TIME)
            counts[reason.code] += 1
            if number < _MOST_LISTED:
                dropped.append((Dropped(self.table.place(row), None, reason.words), reason.code))
        usable = self.inside.copy()
        for reason, rows in self.lacking.items():
            counts[reason.code] += int(np.count_nonzero(usable & rows))
            usable &= ~rows
        for row in np.flatnonzero(self.inside & ~usable)[:_MOST_LISTED]:
            reason = next(reason for reason, rows in self.lacking.items() if rows[row])
            place, time = self.table.place(self.order[row]), time_label(self.times[row])
            dropped.append((Dropped(place, time, reason.words), reason.code))
        return dropped, counts

    def _on_the_order(self) -> Iterator[str]:
        axis = self.axis
        if ROW_ORDER in (*self.table.guesses, *axis.guesses):
            yield (
                "No time column was found, so the rows are taken in order, the first as the "
                "oldest. Name one with --time, or confirm the order with --time none (in Python, "
                "time=False)."
            )
        if axis.against:
            name, run = axis.against
            yield (
                f"Warning: the rows are taken in their own order, as asked, but the times in "
                f"{quoted(name)} run {run.value}. If they are the rows', the result is wrong."
            )
        if not axis.times.is_monotonic_increasing:
            yield f"The rows were out of order, and were sorted by {axis.name}."
