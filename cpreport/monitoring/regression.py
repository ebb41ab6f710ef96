"""The monitor of any regression, as users hold it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cpreport.data.inputs import is_fitted
from cpreport.data.rows import Rows, Selection
from cpreport.data.table import Table
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import instants, time_at, time_label
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.regression.fitted import notices_of_fit
from cpreport.methods.common.regression.inputs import described, specified_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import text_table
from cpreport.methods.monitor import derived
from cpreport.methods.monitor.regression import state as states
from cpreport.methods.monitor.regression.detector import Shift, shown
from cpreport.methods.monitor.regression.state import Plan, State
from cpreport.methods.monitor.regression.step import RegressionStep, ShiftAlarm
from cpreport.monitoring.base import BaseMonitor, reading_a_state
from cpreport.monitoring.journal import TIME, Journal
from cpreport.monitoring.rerun import Rerun
from cpreport.monitoring.review import Replay
from cpreport.monitoring.start import effect_of, started
from cpreport.report.review import Observed
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, counted
from cpreport.support.files import read_versioned
from cpreport.wording import monitoring as words


class Monitor(BaseMonitor):
    """Watches new rows for a lasting change in a regression that was fitted on a stable history.

    The chance of any false alarm within the horizon is about ``level`` or less, under the history's
    autocorrelation, heavy tails and estimation error. Make one with :meth:`fit` or :meth:`load`.

    Examples
    --------
    >>> import cpreport as cp
    >>> nile = cp.load_example("nile")
    >>> monitor = cp.Monitor.fit("volume ~ 1", nile[:25], time="year", horizon=30)
    >>> alarm = monitor.update(nile[25:55]).alarm
    >>> alarm.since, alarm.moved
    (1899, 'level')
    """

    def __init__(self, state: State, journal: Journal) -> None:
        super().__init__(state.feed, journal)
        self._state = state

    @classmethod
    def fit(
        cls,
        formula: Any,
        data: Any = None,
        *,
        time: Any = None,
        horizon: int | None = None,
        level: float = 0.05,
        rng: Any = 1,
        **model: Unpack[ModelOptions],
    ) -> "Monitor":
        """Fit the history, test it, and set the boundary.

        Parameters
        ----------
        formula, data, time, **model
            As for :func:`verdict`. Weights, trials or an offset that are given as values, or that a
            fitted model has, must come with new rows as a column of that name.
        horizon
            The number of new rows to watch, or of periods if rows are pooled. Left out, it is the
            length of the history.
        level
            The chance of any false alarm within the horizon, from 0.001 to 0.2.
        rng
            The seed or NumPy Generator for the boundary's simulation.
        """
        parsed, table, specification = specified_model(formula, data, model)
        plan = Plan(
            formula=parsed.text,
            specification=specification,
            horizon=horizon,
            level=level,
            seed=seed_of(rng),
        )
        notices = notices_of_fit(formula) if is_fitted(formula) else ()
        monitor = cls(*started(plan, table, Selection(time), notices))
        if is_fitted(formula):
            monitor._feed.levels = derived.levels_behind(monitor._feed.model, table)
        return monitor

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Monitor":
        """Read a saved state."""
        data = read_versioned(Path(path), states.FORMAT, states.FORMAT_VERSION)
        with reading_a_state(path):
            state = states.decode(data)
        count = state.rows_before + state.feed.rows_taken
        return cls(state, Journal.load(Path(path), state.journal, count))

    @property
    def parameters(self) -> dict[str, float]:
        """The coefficients from the history."""
        fitted = self._state.fitted
        return dict(zip(fitted.names, fitted.coefficients.tolist(), strict=True))

    @property
    def critical_value(self) -> float:
        """The boundary. An alarm is raised when the detector reaches it."""
        return shown(self._state.detector.needed)

    @property
    def alarm(self) -> ShiftAlarm | None:
        """The first alarm of this spell, or None. It stays raised.

        Beside an :class:`Alarm`'s members it has ``since``, the likeliest first time of the change;
        what ``moved``, which is ``"level"`` or a coefficient; its ``size``; and a ``statement``.
        """
        return self._state.alarm

    @property
    def n_monitored(self) -> int:
        """The rows watched since the history, or the periods if rows are pooled."""
        return self._state.detector.count

    @property
    def settings(self) -> dict[str, Any]:
        """The formula, the time column, the history's length, and the options of :meth:`fit`."""
        about = {"time": self._feed.time, "n_history": self._state.start.count}
        return self._state.plan.to_dict() | about

    @property
    def warnings(self) -> tuple[str, ...]:
        """What speaks against the history, such as a change in it."""
        return self._state.start.warnings

    @property
    def stable_from(self) -> Any:
        """If the history changed, the first time of its latest stable stretch; else None."""
        return self._state.start.stable_from

    @property
    def detectable(self) -> dict[str, Any] | None:
        """The ``shift`` of the level that would be caught four times in five, on the scale of the
        intercept, and its median ``delay`` in rows. It starts in the middle of the horizon, or at
        row 126 of a longer one than 250. None means that no shift would surely be caught."""
        catch = self._state.detector.catch
        return {"shift": catch.size, "delay": catch.rows} if catch else None

    @property
    def wild_rows(self) -> tuple[Any, ...]:
        """The times of the latest 1,000 rows that stood alone or in a short burst."""
        return tuple(self._state.detector.wild)

    @property
    def spells(self) -> list[dict[str, Any]]:
        """The earlier spells, each with its history's span, its horizon, its rows and its alarm."""
        return [dict(spell) for spell in self._state.spells]

    def summary(self) -> str:
        """The plan and the status as text."""
        state = self._state
        rows = [
            ("Formula", state.plan.formula),
            ("History", f"{' to '.join(map(str, state.start.span))}. {state.start.headline}"),
            ("Level", f"{state.plan.level:g} within {counted(self._horizon, self._unit)}"),
            ("Would catch", self._catch_in_words()),
            ("Watched", counted(self.n_monitored, self._unit)),
            ("Alarm", f"{self.alarm}. {self.alarm.statement}" if self.alarm else "none"),
        ]
        return text_table("Regression monitor", rows + [("Warning", t) for t in self.warnings])

    def renew(
        self,
        *,
        history_start: Any = None,
        horizon: int | None = None,
        level: float | None = None,
        data: Any = None,
    ) -> "Monitor":
        """Close this spell, and start another from the rows so far. It returns the same monitor.

        Each spell has its own chance of a false alarm.

        Parameters
        ----------
        history_start
            The new history's first time. Left out, it is the start of the change after an alarm,
            and else that of the old history.
        horizon, level
            Left out, they stay as they are.
        data
            As for :meth:`write`.
        """
        state, rows = self._state, self._rows_seen(data)
        times, first = pd.Index(rows.frame[TIME]), state.start.first
        if history_start is None and self.alarm:
            history_start = self.alarm.since
        if history_start is not None:
            later = times[within(times, history_start, None)]
            if not len(later):
                raise InputError(f"No row lies at or after {history_start}. Name an earlier time.")
            first = instants(later[:1])[0].item()
        rerun = Rerun.of(self._feed, rows, first, 0)
        plan = replace(
            state.plan,
            horizon=state.plan.horizon if horizon is None else horizon,
            level=state.plan.level if level is None else level,
        )
        try:
            renewed, _ = started(plan, rerun.table, rerun.reading)
        except InputError as error:
            raise InputError(
                f"The monitor cannot be renewed on these rows. {error} Or go on updating it until "
                "there are more."
            ) from None
        renewed.feed.read_as(self._feed)
        renewed.journal, renewed.spells = state.journal, [*state.spells, self._spell()]
        renewed.rows_before = len(rows.frame) - len(rerun.table.frame)
        if self._feed.time is None:  # its rows are numbered on from the very first
            renewed.feed.rows_taken, renewed.rows_before = self._feed.rows_taken, 0
        self._state, self._feed = renewed, renewed.feed
        self._recent.clear()
        return self

    def _spell(self) -> dict[str, Any]:
        return {
            "history": list(self._state.start.span),
            "horizon": self._horizon,
            "level": self._state.plan.level,
            "n_monitored": self.n_monitored,
            "alarm": self.alarm and self.alarm.to_dict(),
        }

    @property
    def _horizon(self) -> int:
        return self._state.plan.horizon or self._state.start.count

    @property
    def _unit(self) -> str:
        return "period" if self._feed.pool else "row"

    def _catch_in_words(self) -> str:
        catch, effect = self._state.detector.catch, effect_of(self._state)
        return words.catch(effect, catch.size, catch.rows, self._unit) if catch else words.NO_CATCH

    def _peak(self) -> float:
        return shown(self._state.detector.peak)

    def _constants(self) -> list[str]:
        return list(self._state.start.constants)

    def _encoded(self) -> dict[str, Any]:
        return states.encode(self._state)

    def _update(self, table: Table, reading: Selection) -> RegressionStep:
        known = set(self.wild_rows)
        step = super()._update(table, reading)
        wild = tuple(time_label(time) for time in self.wild_rows if time not in known)
        return RegressionStep(**vars(step), wild=wild, _is_pooled=bool(self._feed.pool))

    def _advance(self, rows: Rows, notices: list[str]) -> tuple[Floats, pd.Index]:
        state, detector = self._state, self._state.detector
        periods = state.fitted.periods(rows, state.plan.specification)
        room = min(self._horizon - detector.count, len(periods.times))
        if room < len(periods.times):
            notices.append(
                words.horizon_ended(self._horizon, len(periods.times) - room, self._unit)
            )
        if not room:
            return np.zeros(0), periods.times[:0]
        periods, before = periods.first(room), detector.count
        steps = self._feed.steps_to(periods.times, state.latest)
        evidence, shift = detector.advance(periods, steps, dates_an_alarm=state.alarm is None)
        state.latest = instants(periods.times[-1:])[0].item()
        if shift:
            state.alarm = self._alarm_of(shift, time_at(periods.times, shift.index - before - 1))
        if detector.waiting and state.alarm is None:
            notices.append(words.waiting(detector.waiting, self._unit))
        return np.log1p(evidence), periods.times

    def _alarm_of(self, shift: Shift, time: Any) -> ShiftAlarm:
        names, coefficient = self._state.fitted.subjects()[shift.series], None
        if shift.regressor is not None or (shift.series > 0 and self._feed.pool):
            coefficient = names[shift.regressor or 0]
        effect, size = effect_of(self._state), shift.size
        if coefficient is None:
            size = self._state.fitted.exact_shift(size, self._state.plan.specification)
        return ShiftAlarm(
            index=shift.index,
            time=time,
            detector=shown(shift.evidence),
            since=shift.since,
            moved=coefficient or "level",
            size=size,
            statement=words.change(
                effect,
                time_label(shift.since),
                size,
                (coefficient, self.parameters[coefficient]) if coefficient else None,
            ),
        )

    def _replay(self, rows: Table) -> Replay:
        start = self._state.start
        rerun = Rerun.of(self._feed, rows, start.first, start.count)
        return replace(replay(rerun, self._state.plan.to_dict()), spells=self.spells)


def replay(rerun: Rerun, stored: Mapping[str, Any]) -> Replay:
    """Carry out a review's plan."""
    plan = Plan.from_dict(dict(stored))
    model, specification = plan.model(), plan.specification
    history, later = rerun.split(model)
    monitor = Monitor(*started(plan, history, rerun.reading))
    step, state = monitor._update(later, rerun.reading), monitor._state
    rows = rerun.rows(model, state.feed.levels, state.feed.grid)
    periods = state.fitted.periods(rows, specification)
    observed = Observed(
        name=model.formula.response.label,
        times=periods.times,
        observed=periods.observed,
        expected=periods.expected,
        weights=periods.weights,
        counts_events=specification.family_name in ("binomial", "poisson"),
        unit=monitor._unit,
    )
    return Replay(
        method="regression",
        plan=stored,
        rerun=rerun,
        step=step,
        observed=observed.first(rerun.history + step.n_monitored),
        coefficients=monitor.parameters,
        cautions=monitor.warnings,
        findings={
            "model": f"{specification.loss} loss"
            if specification.loss
            else described(specification),
            "history_verdict": {"headline": state.start.headline, "pvalue": state.start.pvalue},
            "detectable": monitor.detectable,
            "would_catch": monitor._catch_in_words(),
            "wild_rows": [time_label(time) for time in monitor.wild_rows],
            "waiting": state.detector.waiting,
            "unwatched": len(periods.times) - rerun.history - step.n_monitored,
        },
    )
