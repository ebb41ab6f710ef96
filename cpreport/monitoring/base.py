"""What both monitors share: the way of new rows, the stored files, and the review."""

import json
import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.frames import as_table
from cpreport.data.inputs import formula_and_table
from cpreport.data.rows import Rows, Selection
from cpreport.data.table import Table
from cpreport.methods.common.result import html_statement
from cpreport.methods.monitor import derived
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.regression.state import FORMAT as REGRESSION_FORMAT
from cpreport.methods.monitor.step import Alarm, Step
from cpreport.monitoring.journal import Journal
from cpreport.monitoring.review import Replay, write_review
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, counted, quoted
from cpreport.support.files import os_errors, write_atomically
from cpreport.support.threads import serial_blas

_LOCK_SECONDS = 60
_UPDATES_DRAWN = 500


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a state file against other processes. The system frees the lock if the holder dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{path.absolute()}.lock", timeout=_LOCK_SECONDS, is_singleton=True)
    with os_errors("lock", path):
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another process has held {quoted(path, 300)} for {_LOCK_SECONDS} seconds. "
                "Wait for it, or stop it."
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def reading_a_state(path: str | os.PathLike[str]) -> Iterator[None]:
    """Blame the file for the errors that data of another shape raises."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(
            f"{quoted(path, 300)} is damaged ({error}). Restore it from a copy, or fit again."
        ) from None


def method_of_state(path: Path) -> str:
    """Say which monitor a state holds. A damaged one is left for ``load`` to refuse."""
    with os_errors("read", path):
        return (
            "regression" if f'"{REGRESSION_FORMAT}"'.encode() in path.read_bytes() else "quantile"
        )


class BaseMonitor(ABC):
    """A feed of rows, a journal of them, and a detector that the subclass supplies."""

    def __init__(self, feed: Feed, journal: Journal) -> None:
        self._feed, self._journal = feed, journal
        self._recent: deque[tuple[Floats, pd.Index]] = deque(maxlen=_UPDATES_DRAWN)
        #: The fingerprint of the latest review that was written.
        self.fingerprint: str | None = None

    @property
    @abstractmethod
    def critical_value(self) -> float:
        """The boundary. An alarm is raised when the detector reaches it."""

    @property
    @abstractmethod
    def alarm(self) -> Alarm | None:
        """The first :class:`Alarm`, or None. It stays raised."""

    @property
    @abstractmethod
    def n_monitored(self) -> int:
        """The rows watched since the history."""

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The formula, the time column, the history's length, and the options of ``fit``."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """Where the history departs from the assumptions."""

    @abstractmethod
    def _peak(self) -> float:
        """Give the detector's greatest value so far."""

    @abstractmethod
    def _constants(self) -> list[str]:
        """List the columns of ones that a fitted model had, and that new rows may lack."""

    @abstractmethod
    def _advance(self, rows: Rows, notices: list[str]) -> tuple[Floats, pd.Index]:
        """Take the used rows, and give the detector with its times."""

    @abstractmethod
    def _encoded(self) -> dict[str, Any]:
        """Give the state as JSON data."""

    @abstractmethod
    def _replay(self, rows: Table) -> Replay:
        """Fit the same plan again on these rows, and watch those after its history."""

    def __repr__(self) -> str:
        about = f"{self.settings['formula']}: {counted(self.n_monitored, 'row')}"
        return f"<{type(self).__name__} {about}, alarm {self.alarm}>"

    def _repr_html_(self) -> str:
        lines = [
            f"Alarm {self.alarm}." if self.alarm else "No alarm.",
            f"{self.settings['formula']}: {counted(self.n_monitored, 'row')} watched.",
            f"The detector's peak is {self._peak():.3g}, and its boundary "
            f"{self.critical_value:.3g}.",
        ]
        return html_statement("\n".join([*lines, *self.warnings]), self.plot)

    def plot(self, ax: Any = None) -> Any:
        """Draw the detector with its boundary, and return the Matplotlib axes.

        A stored state keeps no path, so this shows the last 500 updates since the fit or the load.
        """
        paths = [np.zeros(0), *(path for path, _ in self._recent)]
        first, *others = [times for _, times in self._recent] or [pd.Index([], dtype=int)]
        times, counts = first.append(others).rename(self._feed.time), (self.n_monitored, 0)
        step = Step(np.concatenate(paths), times, self.alarm, self.critical_value, *counts, (), ())
        return step.plot(ax)

    def to_frame(self) -> pd.DataFrame:
        """One row: the rows watched, the detector's peak so far, and the first alarm."""
        row = {"formula": self.settings["formula"], "n_monitored": self.n_monitored}
        row |= {"peak": self._peak(), "critical_value": self.critical_value}
        return pd.DataFrame([row | {"alarm": self.alarm and self.alarm.time}])

    def update(self, data: Any, design: Any = None) -> Step:
        """Take new rows: a table, or ``(y, X)`` if the monitor was fitted so.

        Rows no later than the last one seen are not counted again, and are checked for changes.
        If a row is refused, the monitor stays as it was.
        """
        return self._update(self._table(data, design), Selection())

    @serial_blas()
    def _update(self, table: Table, reading: Selection) -> Step:
        intake = self._feed.take(table, reading)
        notices = list(intake.notices)
        path: Floats = np.zeros(0)
        times = pd.Index([], name=self._feed.time)
        if intake.rows is not None:
            notices += intake.rows.record.notices
            if intake.rows.count:
                path, times = self._advance(intake.rows, notices)
                self._recent.append((path, times))
            self._journal.add(*self._feed.commit(intake.rows))
            self._journal.limit()
        self._journal.note_revisions(intake.changed)
        return Step(
            detector=path,
            times=times,
            alarm=self.alarm,
            critical_value=self.critical_value,
            n_monitored=self.n_monitored,
            n_seen_before=intake.seen,
            changed=intake.changed,
            warnings=tuple(notices),
        )

    def _table(self, data: Any, design: Any) -> Table:
        tabular = isinstance(data, Table | dict) or hasattr(data, "columns")
        names, constants = derived.given_columns(self._feed.model), self._constants()
        if isinstance(data, pd.Series) and design is None and self._is_one_row(data):
            data, tabular = data.to_dict(), True
        if isinstance(data, dict) and not any(map(np.ndim, data.values())):
            data = {name: [value] for name, value in data.items()}
        if tabular and design is None:
            return derived.with_design_columns(as_table(data), self._feed, constants)
        table = formula_and_table(data, design)[1]
        width = len(table.frame.columns)
        # add_constant adds nothing to one row, so X may come without its constant.
        if (
            width == len(names) - len(constants)
            and table.frame.columns.intersection(constants).empty
        ):
            names = [name for name in names if name not in constants]
        if width != len(names):
            raise InputError(f"The new rows need the columns {', '.join(names)}. Pass a table.")
        if set(table.frame.columns) != set(names):
            table = replace(table, frame=table.frame.set_axis(names, axis=1))
        return derived.with_design_columns(table, self._feed, constants)

    def _is_one_row(self, series: pd.Series) -> bool:
        """Whether a series is one row of a table, and not the response in several."""
        model = self._feed.model
        if all(name in series.index for name, _ in model.reads):
            return True
        return any(name in series.index for name in derived.plain_variables(model))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state as JSON, atomically and under a lock.

        The rows seen so far, which a review needs, go beside it into ``PATH.rows.parquet``.
        """
        with locked(Path(path)):
            text = json.dumps(self._encoded(), allow_nan=False, ensure_ascii=False)
            self._journal.save(Path(path))  # first, since a journal that runs ahead does no harm
            write_atomically(Path(path), text + "\n")

    def _rows_seen(self, data: Any) -> Table:
        """Give the rows as they were first seen, or else those of ``data`` up to the same time."""
        if self._journal.is_whole:
            return self._journal.table(self._feed)
        if data is None:
            raise InputError(
                "This monitor has no record of its rows: it was saved without one, or has seen too "
                "many. Pass a table of all of them, the history included, as data."
            )
        journal = Journal(self._journal.owner)
        journal.add(*self._feed.seen_in(self._table(data, None)))
        return journal.table(self._feed)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        formats: str | Sequence[str] = "html",
        engine: str = "auto",
        title: str = "",
        data: Any = None,
    ) -> Path:
        """Write the periodic review, which :func:`verify` replays, and give its first document.

        Parameters
        ----------
        folder, formats, engine
            As for :meth:`Audit.write`.
        title
            The review's title.
        data
            All the rows, the history included. They are read only if the monitor has no record.
        """
        replay = self._replay(self._rows_seen(data))
        replay.require_same(self.n_monitored, self._peak(), self.alarm)
        replay = replace(replay, title=title, revisions=tuple(self._journal.revisions))
        path, self.fingerprint = write_review(replay, Path(folder), formats, engine)
        return path
