"""The monitor that users hold."""

import json
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.frames import as_table
from cpreport.data.inputs import formula_and_table, is_fitted
from cpreport.data.rows import Rows, Selection
from cpreport.data.table import Table, find_column
from cpreport.data.time.axis import read_axis
from cpreport.data.time.spacing import time_at
from cpreport.methods.common.regression.fitted import notices_of_fit
from cpreport.methods.common.regression.inputs import MEDIAN, tau_of_fit
from cpreport.methods.common.result import html_statement
from cpreport.methods.monitor import derived
from cpreport.methods.monitor import state as states
from cpreport.methods.monitor.detector import Detector, Rule, history_cautions
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.step import Alarm, Step
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, counted, quoted
from cpreport.support.files import os_errors, read_versioned, write_atomically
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


class QuantileMonitor:
    """Watches new rows for a change from a quantile regression fitted on a stable history.

    The chance of ever raising a false alarm is about ``level``, if the errors are independent and
    continuous. Make one with :meth:`fit` or :meth:`load`.

    References
    ----------
    Ciuperca, G. (2017). Real time change-point detection in a nonlinear quantile model.
    Sequential Analysis 36, 87-110.

    Examples
    --------
    >>> import cpreport as cp
    >>> nile = cp.load_example("nile")
    >>> monitor = cp.QuantileMonitor.fit("volume ~ 1", nile[:25], time="year")
    >>> monitor.update(nile[25:28]).alarm is None
    True
    >>> monitor.update(nile[28:]).alarm.time > 1898
    True
    """

    def __init__(self, state: states.State) -> None:
        self._state = state
        self._recent: deque[tuple[Floats, pd.Index]] = deque(maxlen=_UPDATES_DRAWN)

    @classmethod
    def fit(
        cls,
        formula: Any,
        data: Any = None,
        *,
        time: Any = None,
        start: Mapping[str, float] | None = None,
        tau: float = MEDIAN,
        gamma: float = 0.45,
        level: float = 0.05,
        horizon: int | None = None,
        normalize: str = "running",
        response: str | None = None,
        gradient: Callable[..., Any] | None = None,
    ) -> "QuantileMonitor":
        """Fit the history.

        Parameters
        ----------
        formula, data, time
            As for :func:`gradient_cusum`. With ``start``, the right side is arithmetic in the
            columns and parameters, such as ``"y ~ b1 - exp(-b2 * x)"``. It may also be a function
            ``g(frame, b1, b2)``, which is given the other numeric columns.
        start
            The starting value of each parameter of a nonlinear model.
        tau
            The quantile. Left out, it is that of a fitted ``QuantReg``, or else the median.
        gamma
            In [0, 0.5). Larger values notice early changes sooner, and late ones later.
        level
            The chance of ever raising a false alarm.
        horizon
            The number of new rows to watch. None watches for ever.
        normalize
            ``"running"`` follows the regressors of the new rows. ``"history"`` is the paper's
            form, which raises false alarms where the gradient is unbounded.
        response, gradient
            With a function: the name of the response, and optionally a function with the same
            arguments that returns the n × p derivatives. Without it they are numerical.
        """
        tau = (
            tau_of_fit(formula, tau) if is_fitted(formula) else float(tau) if tau is MEDIAN else tau
        )
        rule = Rule(tau, gamma, level, horizon, normalize)
        if start is not None and not isinstance(start, Mapping):
            raise InputError("start must name the parameters, as in {'b1': 1, 'b2': 1}.")
        symbols = tuple(start or ())
        if callable(formula):
            table = as_table(data)
            model = Model.of_function(
                formula, gradient, _columns(table, response, symbols, time), symbols
            )
        elif isinstance(formula, str):
            model, table = Model.of_text(formula, symbols), as_table(data)
        elif symbols:
            raise InputError(
                "start is for a nonlinear formula or a function, and this model is linear. "
                "Leave start out."
            )
        else:
            parsed, table = formula_and_table(formula, data)
            model = Model(parsed)
        state = fitted_state(model, table, Selection(time), rule, start or {})
        if is_fitted(formula):
            state.feed.levels = derived.levels_behind(model, table)
            state.warnings += notices_of_fit(formula)
        return cls(state)

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates from the history."""
        return dict(self._state.parameters)

    @property
    def critical_value(self) -> float:
        """The boundary. An alarm is raised when the detector reaches it."""
        return self._state.critical_value

    @property
    def alarm(self) -> Alarm | None:
        """The first :class:`Alarm`, or None. It stays raised."""
        return self._state.alarm

    @property
    def n_monitored(self) -> int:
        """The rows watched since the history."""
        return self._state.detector.count

    @property
    def settings(self) -> dict[str, Any]:
        """The formula, the time column, the history's length, and the options of :meth:`fit`."""
        feed, detector = self._state.feed, self._state.detector
        about = {
            "formula": feed.model.formula.text,
            "time": feed.time,
            "n_history": detector.history,
        }
        return about | vars(detector.rule)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the history departs from the assumptions."""
        return self._state.warnings

    def __repr__(self) -> str:
        watched = counted(self.n_monitored, "row")
        return f"<QuantileMonitor {self.settings['formula']}: {watched}, alarm {self.alarm}>"

    def _repr_html_(self) -> str:
        lines = [
            f"Alarm {self.alarm}." if self.alarm else "No alarm.",
            f"{self.settings['formula']}: {counted(self.n_monitored, 'row')} watched.",
            f"The detector's peak is {self._state.peak:.3g}, and its boundary "
            f"{self.critical_value:.3g}.",
        ]
        return html_statement("\n".join([*lines, *self.warnings]), self.plot)

    def plot(self, ax: Any = None) -> Any:
        """Draw the detector with its boundary, and return the Matplotlib axes.

        A stored state keeps no path, so this shows the last 500 updates since the fit or the load.
        """
        paths = [np.zeros(0), *(path for path, _ in self._recent)]
        first, *others = [times for _, times in self._recent] or [pd.Index([], dtype=int)]
        times, counts = first.append(others).rename(self._state.feed.time), (self.n_monitored, 0)
        step = Step(np.concatenate(paths), times, self.alarm, self.critical_value, *counts, (), ())
        return step.plot(ax)

    def to_frame(self) -> pd.DataFrame:
        """One row: the rows watched, the detector's peak so far, and the first alarm."""
        row = {"formula": self.settings["formula"], "n_monitored": self.n_monitored}
        row |= {"peak": self._state.peak, "critical_value": self.critical_value}
        return pd.DataFrame([row | {"alarm": self.alarm and self.alarm.time}])

    def update(self, data: Any, design: Any = None) -> Step:
        """Take new rows: a table, or ``(y, X)`` if the monitor was fitted so.

        Rows no later than the last one seen are not counted again, and are checked for changes.
        If a row is refused, the monitor stays as it was.
        """
        state = self._state
        intake = state.feed.take(self._table(data, design))
        notices = list(intake.notices)
        path: Floats = np.zeros(0)
        times = pd.Index([], name=state.feed.time)
        if intake.rows is not None:
            notices += intake.rows.record.notices
            if intake.rows.count:
                path, times = self._advance(intake.rows, notices)
                self._recent.append((path, times))
            state.feed.commit(intake.rows)
        return Step(
            path,
            times,
            state.alarm,
            state.critical_value,
            state.detector.count,
            intake.seen,
            intake.changed,
            tuple(notices),
        )

    def _table(self, data: Any, design: Any) -> Table:
        tabular = isinstance(data, Table | dict) or hasattr(data, "columns")
        names = [name for name, _ in self._state.feed.model.reads]
        if isinstance(data, pd.Series) and design is None and self._is_one_row(data):
            data, tabular = data.to_dict(), True
        if isinstance(data, dict) and not any(map(np.ndim, data.values())):
            data = {name: [value] for name, value in data.items()}
        if tabular and design is None:
            return derived.with_design_columns(as_table(data), self._state)
        table = formula_and_table(data, design)[1]
        constants, width = derived.constants_of(self._state), len(table.frame.columns)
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
        return derived.with_design_columns(table, self._state)

    def _is_one_row(self, series: pd.Series) -> bool:
        """Whether a series is one row of a table, and not the response in several."""
        model = self._state.feed.model
        if all(name in series.index for name, _ in model.reads):
            return True
        return any(name in series.index for name in derived.plain_variables(model))

    def _advance(self, rows: Rows, notices: list[str]) -> tuple[Floats, pd.Index]:
        state, model = self._state, self._state.feed.model
        values, gradient = model.curve(rows)(np.array(list(state.parameters.values())))
        residuals = rows.values(model.formula.response) - rows.finite(values, "the model")
        for column in gradient.T:
            if not max(column.max(), -column.min()) < checks.MAX_MAGNITUDE:
                bounded = np.where(abs(column) < checks.MAX_MAGNITUDE, column, np.inf)
                rows.finite(bounded, "the model's gradient")
        before, horizon = state.detector.count, state.detector.rule.horizon
        room = len(values) if horizon is None else min(horizon - before, len(values))
        if room < len(values):
            notices.append(
                f"The horizon of {horizon:,} rows has ended, so "
                f"{counted(len(values) - room, 'row')} went unwatched. Fit a new monitor."
            )
        path = state.detector.advance(gradient[:room], residuals[:room])
        times = rows.of_used(rows.times)[:room]
        state.peak = float(path.max(initial=state.peak))
        if state.alarm is None and state.peak >= state.critical_value:  # eq. (2.8)
            row = int(np.argmax(path >= state.critical_value))
            state.alarm = Alarm(before + row + 1, time_at(times, row), float(path[row]))
        return path, times

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state as JSON, atomically and under a lock."""
        with locked(Path(path)):
            text = json.dumps(states.encode(self._state), allow_nan=False, ensure_ascii=False)
            write_atomically(Path(path), text + "\n")

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        function: Callable[..., Any] | None = None,
        gradient: Callable[..., Any] | None = None,
    ) -> "QuantileMonitor":
        """Read a saved state. It holds no code, so a model that is a function is passed again."""
        data = read_versioned(Path(path), states.FORMAT, states.FORMAT_VERSION)
        try:
            return cls(states.decode(data, function, gradient))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
            raise InputError(
                f"{quoted(path, 300)} is damaged ({error}). Restore it from a copy, or fit again."
            ) from None


@serial_blas()
def fitted_state(
    model: Model, table: Table, selection: Selection, rule: Rule, start: Mapping[str, float]
) -> states.State:
    """The state after the rows of ``selection``."""
    index = table.frame.index
    if index.name is None and index.dtype.kind in "iu":  # mere row labels, which callers reset
        table = replace(table, frame=table.frame.reset_index(drop=True))
    for name in model.symbols:
        if name in table.frame:
            raise InputError(f"{quoted(name)} is both a parameter and a column. Rename one.")
    rows = Rows(table, model.formula, selection, model.symbols)
    parameters, residuals, root = model.fit(rows, rule.tau, start)
    detector = Detector.start(rule, root, rows.values(model.formula.response), residuals)
    return states.State(
        Feed.after(model, rows, selection),
        detector,
        parameters,
        rule.law(len(parameters), len(residuals)).critical_value(rule.level),
        (*rows.record.notices, *history_cautions(residuals, rule.tau, len(parameters))),
    )


def _columns(table: Table, response: str | None, symbols: tuple[str, ...], time: Any) -> list[str]:
    if response is None or not symbols:
        raise InputError("A model that is a function needs both response= and start=.")
    first, axis = find_column(response, table.frame.columns), read_axis(table, time)
    numeric = table.frame.select_dtypes(["number", "bool"])
    return [first, *(name for name in numeric if name != first and name != axis.name)]
