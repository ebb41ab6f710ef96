"""The index page of many monitors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.report.document import compose
from cpreport.report.exhibits import Link, Table, rounded


@dataclass(frozen=True, kw_only=True)
class Line:
    """One series. Its ``closeness`` is the detector's peak over the boundary.

    One without a ``level`` has no monitor in this run, because of its ``problem``.
    """

    key: str
    level: float | None = None
    watched: int | None = None
    horizon: int | None = None
    closeness: float | None = None
    alarm: Any = None
    change: str = ""
    notes: str = ""
    problem: str = ""
    review: str = ""

    @property
    def status(self) -> str:
        if self.alarm is not None:
            return "alarm"
        if self.level is None:
            return "not watched"
        return "horizon ended" if self.watched == self.horizon else "no alarm"

    @property
    def rank(self) -> tuple[Any, ...]:
        """Alarms come first, then failures, and then those nearest to their boundary."""
        return self.alarm is None, not self.problem, -(self.closeness or 0), self.key


def chance_of_a_false_alarm(lines: Sequence[Line]) -> str:
    levels = [line.level for line in lines if line.level is not None]
    independent = 1 - math.prod(1 - level for level in levels)
    return (
        "If no series changed, the chance of any false alarm within the horizons is up to about "
        f"{independent:.1%} for independent series, and up to about {min(sum(levels), 1):.1%} for "
        "any others. A lower --level lowers it."
    )


def series_table(lines: Sequence[Line]) -> Table:
    rows = [
        [
            Link(line.key, line.review) if line.review else line.key,
            line.status,
            "" if line.alarm is None else str(line.alarm),
            line.watched,
            rounded(line.closeness, ".2f"),
            " ".join(filter(None, [line.change, line.problem, line.notes])),
        ]
        for line in lines
    ]
    header = ["Series", "Status", "Alarm at", "Watched", "Peak over boundary", "Notes"]
    return Table("series", "Every series, with the alarms first.", header, rows, most=2000)


def portfolio_source(lines: Sequence[Line], title: str, version: str) -> dict[str, bytes]:
    context = {
        "title": title,
        "author": "",
        "date": "",
        "version": version,
        "total": len(lines),
        "count": [line.status for line in lines].count,
        "chance": chance_of_a_false_alarm(lines),
    }
    return compose(["portfolio.qmd.j2"], context, [series_table(lines)])
