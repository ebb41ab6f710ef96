"""What a monitor reports."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from cpreport.data.time.spacing import plottable, time_label
from cpreport.methods.common.result import html_statement, text_table
from cpreport.plots.paths import draw_path
from cpreport.plots.style import axes_or_new
from cpreport.support.arrays import Floats, plain
from cpreport.support.numbers import format_number


@dataclass(frozen=True)
class Alarm:
    """The first row at which a monitor's detector reached its boundary.

    Attributes
    ----------
    index
        The stopping time: 1 for the first row after the history.
    time, detector
        That row's time, and the detector's value there.
    """

    index: int
    time: Any
    detector: float

    def __str__(self) -> str:
        return f"at {time_label(self.time)}, monitored row {self.index:,}"

    def to_dict(self) -> dict[str, Any]:
        """The alarm as JSON data."""
        return {"index": self.index, "time": time_label(self.time), "detector": self.detector}


@dataclass(frozen=True, eq=False)
class Step:
    """One update of a monitor. Made by :meth:`Monitor.update` or :meth:`QuantileMonitor.update`.

    Attributes
    ----------
    detector, times
        The detector's value at each new row, and those rows' times.
    alarm
        The monitor's first :class:`Alarm`, whether it came in this update or earlier; or None.
    critical_value
        The detector's boundary.
    n_monitored
        The rows watched since the history, these included.
    n_seen_before
        The rows of this update that the monitor had passed already, and did not count.
    changed
        The times of past rows that changed or came late. The monitor keeps what it first saw.
    warnings
        Cautions on these rows.
    """

    _TITLE: ClassVar[str] = "Quantile monitor"

    detector: Floats
    times: pd.Index
    alarm: Alarm | None
    critical_value: float
    n_monitored: int
    n_seen_before: int
    changed: tuple[Any, ...]
    warnings: tuple[str, ...]

    def summary(self) -> str:
        """The alarm, the counts of rows and the latest detector as text."""
        rows = [
            ("Alarm", str(self.alarm or "none")),
            (f"New {self._unit()}s", f"{len(self.detector):,}"),
            ("Rows seen before", f"{self.n_seen_before:,}"),
            (f"{self._unit().capitalize()}s monitored in all", f"{self.n_monitored:,}"),
            ("Critical value", format_number(self.critical_value)),
        ]
        if len(self.detector):
            rows.append(("Latest detector", format_number(float(self.detector[-1]))))
        return text_table(
            self._TITLE, rows + self._further_rows() + [("Warning", text) for text in self.warnings]
        )

    def _unit(self) -> str:
        return "row"

    def _further_rows(self) -> list[tuple[str, str]]:
        return []

    def _repr_html_(self) -> str:
        title, _, *rows = self.summary().splitlines()
        return html_statement("\n".join([title, *rows]), self.plot)

    def plot(self, ax: Any = None) -> Any:
        """Draw the detector of these rows with its boundary, and return the axes."""
        ax = axes_or_new(ax)
        row = self.alarm.index - 1 - self.n_monitored + len(self.detector) if self.alarm else -1
        mark = (row, "alarm") if row >= 0 else None
        labels, boundary = (str(self.times.name), "detector"), (self.critical_value, "boundary")
        draw_path(ax, plottable(self.times), self.detector, labels, boundary, mark)
        return ax

    def to_frame(self) -> pd.DataFrame:
        """The detector of these rows, and whether it lies beyond its boundary."""
        frame = pd.DataFrame({"time": self.times, "detector": self.detector})
        frame["critical_value"] = self.critical_value
        return frame.assign(beyond=self.detector >= self.critical_value)

    def to_dict(self) -> dict[str, Any]:
        """The update as JSON data."""
        return plain({**vars(self), "times": [time_label(time) for time in self.times]})
