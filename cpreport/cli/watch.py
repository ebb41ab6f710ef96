"""One run of a scheduled monitoring job."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpreport.data.account import guesses
from cpreport.data.table import Table
from cpreport.data.time.spacing import time_label
from cpreport.methods.monitor.detector import Rule
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.monitor import QuantileMonitor, fitted_state, locked
from cpreport.methods.monitor.step import Step
from cpreport.study.file import DataSection
from cpreport.study.sources import load_table
from cpreport.support.errors import InputError, counted, quoted


def watch(
    data: DataSection,
    state: Path | None,
    formula: str | None,
    history_end: str | None,
    start: Mapping[str, float],
    rule: Mapping[str, Any],
    tell: Callable[[str], None],
) -> Step:
    """Fit a monitor if there is no state yet, feed it the table, and save it.

    The lock covers the whole run, so two jobs at once cannot count a row twice or lose one.
    ``tell`` gets the account of how the table was read.
    """
    if state is None and history_end is None:
        raise InputError("Give --state to keep a monitor, or --history-end to replay the file.")
    table = load_table(data, Path(), formula or "")
    with locked(state) if state else nullcontext():
        if state and state.exists():
            monitor = QuantileMonitor.load(state)
            _require_same(monitor, {"formula": formula, **rule})
        elif formula is None:
            raise InputError("There is no state yet, so a monitor must be fitted. Add --formula.")
        else:
            selection = replace(data.selection(), end=history_end)
            model = Model.of_text(formula, tuple(start))
            fitted = fitted_state(model, table, selection, Rule(**rule), start)
            monitor = QuantileMonitor(fitted)
            if fitted.feed.time is None:
                if state:
                    raise InputError(
                        "A monitor with a state knows rows by their time, and no time column was "
                        "found. Name one with --time; a running number will do."
                    )
                rest = slice(fitted.feed.rows_taken, None)
                table = replace(table, frame=table.frame.iloc[rest], places=table.places[rest])
        step = monitor.update(table)
        for line in _account(monitor, table, step):
            tell(line)
        if state:
            monitor.save(state)
    return replace(step, warnings=(*monitor.warnings, *step.warnings))


def _account(monitor: QuantileMonitor, table: Table, step: Step) -> list[str]:
    """Of the new rows. The step's warnings name any that were dropped."""
    total, time = len(table.frame), monitor.settings["time"]
    order = f"by {time}" if time else "in the order of the rows, with no time column"
    if time and len(step.times):
        order += f", {time_label(step.times[0])} to {time_label(step.times[-1])}"
    left_out = total - len(step.times) - step.n_seen_before
    return [
        f"{len(step.times):,} of {counted(total, 'row')} are new, {order}; "
        f"{step.n_seen_before:,} seen before, and {left_out:,} left out.",
        *guesses(table.guesses),
    ]


def _require_same(monitor: QuantileMonitor, given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        if value is not None and value != monitor.settings[name]:
            raise InputError(
                f"The state was fitted with {name} {quoted(monitor.settings[name])}, not "
                f"{quoted(value)}. Drop --{name}, or name a new --state file."
            )
