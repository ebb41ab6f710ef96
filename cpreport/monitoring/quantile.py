"""The quantile monitor that users hold."""

import os
from collections.abc import Callable, Mapping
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
from cpreport.methods.monitor import derived
from cpreport.methods.monitor import state as states
from cpreport.methods.monitor.detector import Detector, Rule, history_cautions
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.step import Alarm
from cpreport.monitoring.base import BaseMonitor, reading_a_state
from cpreport.monitoring.journal import Journal, owner_of
from cpreport.monitoring.rerun import Rerun, without_row_labels
from cpreport.monitoring.review import Replay
from cpreport.report.review import Observed
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, counted, quoted
from cpreport.support.files import read_versioned
from cpreport.support.threads import serial_blas


class QuantileMonitor(BaseMonitor):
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

    def __init__(self, state: states.State, journal: Journal | None = None) -> None:
        super().__init__(state.feed, journal or Journal.lost(_owner(state)))
        self._state = state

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
        monitor = fitted(model, table, Selection(time), rule, start or {})
        if is_fitted(formula):
            monitor._feed.levels = derived.levels_behind(model, table)
            monitor._state.warnings += notices_of_fit(formula)
        return monitor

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

    def _peak(self) -> float:
        return self._state.peak

    def _constants(self) -> list[str]:
        return derived.constants_of(self._feed.model, (self._state.detector.root**2).sum(axis=0))

    def _encoded(self) -> dict[str, Any]:
        return states.encode(self._state)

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
        if state.detector.is_swamped:
            notices.append(
                "Some regressor has lain so far outside its history that rounding spoils the "
                "detector, which may miss a change or raise a false alarm. Look for a "
                "missing-value code, and fit a new monitor to watch the corrected rows."
            )
        times = rows.of_used(rows.times)[:room]
        state.peak = float(path.max(initial=state.peak))
        if state.alarm is None and state.peak >= state.critical_value:  # eq. (2.8)
            row = int(np.argmax(path >= state.critical_value))
            state.alarm = Alarm(before + row + 1, time_at(times, row), float(path[row]))
        return path, times

    def _replay(self, rows: Table) -> Replay:
        model, detector = self._feed.model, self._state.detector
        if model.function:
            raise InputError(
                "A review is replayed without running code, and this model is a Python function. "
                "Fit the monitor with its formula as text."
            )
        start = self._journal.fit.get("start") or {n: self.parameters[n] for n in model.symbols}
        rerun = Rerun.of(self._feed, rows, self._journal.fit.get("first"), detector.history)
        return replay(rerun, {"formula": model.formula.text, "start": start, **vars(detector.rule)})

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
        with reading_a_state(path):
            state = states.decode(data, function, gradient)
        return cls(state, Journal.load(Path(path), _owner(state), state.feed.rows_taken))


def _owner(state: states.State) -> str:
    return owner_of(state.feed.model.formula.text, state.parameters, vars(state.detector.rule))


@serial_blas()
def fitted(
    model: Model, table: Table, selection: Selection, rule: Rule, start: Mapping[str, float]
) -> QuantileMonitor:
    """Give the monitor after the rows of ``selection``."""
    table = without_row_labels(table)
    for name in model.symbols:
        if name in table.frame:
            raise InputError(f"{quoted(name)} is both a parameter and a column. Rename one.")
    rows = Rows(table, model.formula, selection, model.symbols)
    parameters, residuals, root = model.fit(rows, rule.tau, start)
    state = states.State(
        Feed.of(model, rows, selection),
        Detector.start(rule, root, rows.values(model.formula.response), residuals),
        parameters,
        rule.law(len(parameters), len(residuals)).critical_value(rule.level),
        (*rows.record.notices, *history_cautions(residuals, rule.tau, len(parameters))),
    )
    journal = Journal(_owner(state), {"first": Rerun.first_of(rows), "start": dict(start)})
    journal.add(*state.feed.commit(rows))
    return QuantileMonitor(state, journal)


def replay(rerun: Rerun, plan: Mapping[str, Any]) -> Replay:
    """Carry out a review's plan. Its keys are ``formula``, ``start`` and those of a ``Rule``."""
    options = dict(plan)
    formula, start = options.pop("formula"), options.pop("start")
    model, rule = Model.of_text(formula, tuple(start)), Rule(**options)
    history, later = rerun.split(model)
    monitor = fitted(model, history, rerun.reading, rule, start)
    step = monitor._update(later, rerun.reading)
    levels, count = monitor._feed.levels, monitor._state.detector.history + len(step.times)
    rows = rerun.rows(model, levels, monitor._feed.grid)
    expected = model.curve(rows)(np.array(list(monitor.parameters.values())))[0]
    observed = Observed.of_rows(
        model.formula.response.label,
        rows.of_used(rows.times),
        rows.values(model.formula.response),
        expected,
    )
    return Replay(
        method="quantile",
        plan=plan,
        rerun=rerun,
        step=step,
        observed=observed.first(count),
        coefficients=monitor.parameters,
        cautions=monitor.warnings,
    )


def _columns(table: Table, response: str | None, symbols: tuple[str, ...], time: Any) -> list[str]:
    if response is None or not symbols:
        raise InputError("A model that is a function needs both response= and start=.")
    first, axis = find_column(response, table.frame.columns), read_axis(table, time)
    numeric = table.frame.select_dtypes(["number", "bool"])
    return [first, *(name for name in numeric if name != first and name != axis.name)]
