"""One run of a scheduled monitoring job."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpreport.data.account import guesses
from cpreport.data.rows import Selection
from cpreport.data.table import Table
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.regression.options import ModelOptions, Specification
from cpreport.methods.monitor.detector import Rule
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.regression.state import Plan
from cpreport.methods.monitor.step import Step
from cpreport.monitoring import quantile
from cpreport.monitoring.base import BaseMonitor, locked, method_of_state
from cpreport.monitoring.quantile import QuantileMonitor
from cpreport.monitoring.regression import Monitor
from cpreport.monitoring.start import started
from cpreport.support import checks
from cpreport.support.errors import InputError, counted, quoted

_OF_A_MODEL = tuple(ModelOptions.__annotations__)
_OPTIONS = {
    "quantile": ("level", "horizon", "tau", "gamma", "normalize", "start"),
    "regression": ("level", "horizon", "seed", *_OF_A_MODEL),
}


@dataclass(frozen=True, kw_only=True)
class Job:
    """What the command was asked. Left out, the ``method`` is the state's, or else "quantile"."""

    selection: Selection
    method: str | None
    formula: str | None
    history_end: str | None
    options: Mapping[str, Any]
    renew: bool
    history_start: str | None
    formats: Sequence[str]
    engine: str
    title: str

    def __post_init__(self) -> None:
        checks.one_of("--method", self.method or "quantile", _OPTIONS)
        if self.history_start and not self.renew:
            raise InputError("--history-start is for --renew. For a first fit, give --from.")

    def require_options_of(self, method: str) -> None:
        if self.method not in (None, method):
            raise InputError(
                f"The state holds a {method} monitor. Drop --method, or name a new --state file."
            )
        unknown = [name for name in self.options if name not in _OPTIONS[method]]
        for name in unknown + ["renew"] * (self.renew and method == "quantile"):
            [other] = _OPTIONS.keys() - {method}
            raise InputError(
                f"--{name.replace('_', '-')} is for --method {other}, and this is a {method} "
                "monitor. Leave it out, or start a monitor of that method."
            )


@dataclass(frozen=True)
class Run:
    """The ``monitor`` after its ``step``, and the ``account`` of how the table was read."""

    monitor: BaseMonitor
    step: Step
    account: list[str]
    plan: list[str]  # what a new spell would catch


def watch(job: Job, table: Table, state: Path | None) -> Run:
    """Fit a monitor if there is no state yet, feed it the table, and save it.

    The lock covers the whole run, so two jobs at once cannot count a row twice or lose one.
    """
    with locked(state) if state else nullcontext():
        later, is_new = table, not (state and state.exists())
        monitor = _loaded(job, state) if state and not is_new else _fitted(job, table)
        if is_new and monitor.settings["time"] is None:
            if state:
                raise InputError(
                    "A monitor with a state knows rows by their time, and no time column was "
                    "found. Name one with --time; a running number will do."
                )
            rest = slice(monitor._feed.rows_taken, None)
            later = replace(table, frame=table.frame.iloc[rest], places=table.places[rest])
        step = monitor._update(monitor._table(later, None), job.selection)
        account = _account(monitor, later, step)
        if job.renew and isinstance(monitor, Monitor):
            chosen = {name: job.options.get(name) for name in ("horizon", "level")}
            monitor.renew(history_start=job.history_start, data=table, **chosen)
            step = monitor.update(table.frame.iloc[:0])
        if state:
            monitor.save(state)
    plan = (
        [monitor._catch_in_words()]
        if isinstance(monitor, Monitor) and (is_new or job.renew)
        else []
    )
    return Run(monitor, replace(step, warnings=(*monitor.warnings, *step.warnings)), account, plan)


def _loaded(job: Job, state: Path) -> BaseMonitor:
    method = method_of_state(state)
    job.require_options_of(method)
    monitor = Monitor.load(state) if method == "regression" else QuantileMonitor.load(state)
    may_change = ("start", "horizon", "level") if job.renew else ("start",)
    for name, value in {"formula": job.formula, **job.options}.items():
        if value is not None and name not in may_change and value != monitor.settings.get(name):
            raise InputError(
                f"The state was fitted with {name} {quoted(monitor.settings.get(name))}, not "
                f"{quoted(value)}. Drop --{name.replace('_', '-')}, or name a new --state file."
            )
    return monitor


def _fitted(job: Job, table: Table) -> BaseMonitor:
    job.require_options_of(job.method or "quantile")
    if job.formula is None:
        raise InputError("There is no state yet, so a monitor must be fitted. Add --formula.")
    if job.renew:
        raise InputError("There is no state yet, and so nothing to renew. Leave out --renew.")
    selection, options = replace(job.selection, end=job.history_end), dict(job.options)
    if job.method == "regression":
        specification = Specification(**{k: options.pop(k) for k in _OF_A_MODEL if k in options})
        plan = Plan(formula=job.formula, specification=specification, **options)
        return Monitor(*started(plan, table, selection))
    start = options.pop("start", {})
    model = Model.of_text(job.formula, tuple(start))
    return quantile.fitted(model, table, selection, Rule(**options), start)


def _account(monitor: BaseMonitor, table: Table, step: Step) -> list[str]:
    """Of the new rows. The step's warnings name any that were dropped."""
    total, time = len(table.frame), monitor.settings["time"]
    order = f"by {time}" if time else "in the order of the rows, with no time column"
    if time and len(step.times):
        order += f", {time_label(step.times[0])} to {time_label(step.times[-1])}"
    left_out = total - len(step.times) - step.n_seen_before
    line = (
        f"{len(step.times):,} of {counted(total, 'row')} are new, {order}; "
        f"{step.n_seen_before:,} seen before, and {left_out:,} left out."
    )
    if monitor.settings.get("same_time") == "pool":
        line = (
            f"{counted(total, 'row')} hold {counted(len(step.times), 'new period')}, {order}; "
            f"{step.n_seen_before:,} rows were seen before."
        )
    return [line, *guesses(table.guesses)]
