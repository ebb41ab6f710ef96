"""What :func:`find_breaks` returns."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import pandas as pd

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import plottable, time_label
from cpreport.methods.common.result import Change, Setting, html_table, setting_rows, text_table
from cpreport.plots.segments import draw_segments
from cpreport.plots.style import axes_or_new
from cpreport.support import checks
from cpreport.support.arrays import Floats, plain
from cpreport.support.numbers import format_number, format_pvalue

_COLUMNS = {
    "breaks": ["index", "last_before", "first_after", "earliest", "latest"],
    "segments": ["first", "last", "coefficient", "estimate", "standard_error"],
    "shifts": ["last_before", "coefficient", "difference", "standard_error", "pvalue"],
}
KNOWN_DATES = "Standard errors take the dates as known, so they overstate the evidence of a shift."


@dataclass(frozen=True)
class Partition:
    """The best partition with this many breaks. The lower a criterion, the better."""

    n_breaks: int
    rss: float
    bic: float
    lwz: float
    breaks: tuple[int, ...]


@dataclass(frozen=True)
class Segment:
    """The fit between two breaks.

    Attributes
    ----------
    start, stop
        It covers the rows ``start:stop``.
    first, last
        Its first and last times.
    coefficients, standard_errors
        By name. One that the segment cannot estimate is nan.
    """

    start: int
    stop: int
    first: Any
    last: Any
    coefficients: Mapping[str, float]
    standard_errors: Mapping[str, float]

    def __str__(self) -> str:
        return f"{time_label(self.first)} to {time_label(self.last)}"

    def to_dict(self) -> dict[str, Any]:
        """The segment as JSON data."""
        return plain({**vars(self), "first": time_label(self.first), "last": time_label(self.last)})


@dataclass(frozen=True)
class Shift:
    """How far one coefficient moved at one break.

    Attributes
    ----------
    change, coefficient
        The break's place in ``changes``, from 0, and the coefficient's name.
    difference
        Its value after the break, minus its value before.
    standard_error, pvalue
        They take the date as known, so they overstate the evidence.
    """

    change: int
    coefficient: str
    difference: float
    standard_error: float
    pvalue: float


@dataclass(frozen=True, eq=False, repr=False)
class Breaks:
    """The dates and sizes of breaks. Made by :func:`find_breaks`.

    Attributes
    ----------
    changes
        A :class:`Change` for each break, with its ``interval``.
    segments
        A :class:`Segment` for each stretch between breaks, with its coefficients.
    shifts
        A :class:`Shift` for each coefficient at each break.
    criteria
        For BIC and LWZ: each ``n_breaks`` with its best ``breaks``, ``rss``, ``bic`` and ``lwz``.
    loss
        The name of the loss.
    settings, warnings
        As in a :class:`Result`.
    """

    loss: str
    changes: tuple[Change, ...]
    segments: tuple[Segment, ...]
    shifts: tuple[Shift, ...]
    criteria: tuple[Partition, ...]
    settings: Mapping[str, Setting]
    warnings: tuple[str, ...]
    _sample: Sample
    _fitted: Floats
    _covariances: tuple[Floats, ...] = ()
    _has_seasons: bool = False

    def _rows(self) -> list[tuple[str, str]]:
        share = f"{100 * self.settings['confidence'].value:g}%"
        rows = [("Formula", self._sample.formula), ("Breaks", str(len(self.changes)))]
        for k, segment in enumerate(self.segments):
            errors = segment.standard_errors
            fit = (
                f"{name} {format_number(b)} ({format_number(errors[name])})"
                for name, b in segment.coefficients.items()
            )
            rows.append((str(segment), ", ".join(fit)))
            if k < len(self.changes):
                change = self.changes[k]
                interval = f"; {share} interval {change.span()}" if change.interval else ""
                rows.append((f"Break {k + 1}", f"{change}{interval}"))
                rows += [
                    (
                        f"  {s.coefficient}",
                        f"moves by {format_number(s.difference)}, p-value "
                        f"{format_pvalue(s.pvalue)}",
                    )
                    for s in self.shifts
                    if s.change == k
                ]
        notes = [("Note", KNOWN_DATES)] if self.changes else []
        return rows + setting_rows(self.settings) + notes + [("Warning", w) for w in self.warnings]

    def summary(self) -> str:
        """The segments and the breaks in time order, with standard errors in brackets."""
        return text_table(f"Breaks, {self.loss}", self._rows())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Breaks: {'; '.join(map(str, self.changes)) or 'none'}>"

    def _repr_html_(self) -> str:
        return html_table(f"Breaks, {self.loss}", self._rows())

    def plot(self, ax: Any = None) -> Any:
        """Draw the data, the segment fits and the intervals, and return the Matplotlib axes."""
        ax, sample = axes_or_new(ax), self._sample
        breaks = [(c.index, *(c.interval or (c.index, c.index))) for c in self.changes]
        interval = f"{100 * self.settings['confidence'].value:g}% interval of a break"
        labels = (str(sample.times.name), sample.response_name, interval)
        draw_segments(ax, plottable(sample.times), sample.response, self._fitted, breaks, labels)
        return ax

    def to_frame(self, kind: str = "breaks") -> pd.DataFrame:
        """A table of the ``"breaks"`` with their intervals, the ``"segments"``' coefficients, or
        the ``"shifts"`` at each break."""
        rows: list[tuple[Any, ...]]
        if checks.one_of("kind", kind, _COLUMNS) == "breaks":
            rows = [
                (c.index, c.last_before, c.first_after, *(c.interval_times or (None, None)))
                for c in self.changes
            ]
        elif kind == "segments":
            rows = [
                (s.first, s.last, name, value, s.standard_errors[name])
                for s in self.segments
                for name, value in s.coefficients.items()
            ]
        else:
            rows = [(self.changes[s.change].last_before, *astuple(s)[1:]) for s in self.shifts]
        return pd.DataFrame(rows, columns=_COLUMNS[kind])

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return plain({name: value for name, value in vars(self).items() if name[0] != "_"})
