"""What the R package asks of a monitor beyond its public methods; see r/R/monitor.R."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from cpreport.data.rows import Selection
from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.regression.inputs import sample_of_model, specified_model
from cpreport.methods.common.regression.options import ModelOptions, Specification
from cpreport.methods.monitor.regression.series import FittedModel
from cpreport.monitoring.base import BaseMonitor, method_of_state
from cpreport.monitoring.quantile import QuantileMonitor
from cpreport.monitoring.regression import Monitor
from cpreport.monitoring.rerun import Rerun, without_row_labels

#: What R calls without a target. Installed R packages call the quantile monitor's "fit".
MAKERS = ("fit", "fit_regression", "load")


def maker(name: str) -> Callable[..., BaseMonitor]:
    if name == "load":
        return _load
    return Monitor.fit if name == "fit_regression" else QuantileMonitor.fit


def method(monitor: BaseMonitor, name: str) -> Callable[..., Any]:
    if name == "state":
        return lambda: monitor
    if name == "columns":
        return lambda: list(dict(monitor._feed.model.reads))
    if name == "began_with" and isinstance(monitor, Monitor):
        return partial(_began_with, monitor)
    return getattr(monitor, name)


def _load(path: str) -> BaseMonitor:
    is_regression = method_of_state(Path(path)) == "regression"
    return Monitor.load(path) if is_regression else QuantileMonitor.load(path)


def _began_with(
    monitor: Monitor, formula: Any, data: Any, *, time: Any = None, **model: Unpack[ModelOptions]
) -> bool:
    """Whether this is the model and the history of the monitor's first spell.

    R's recipe for new rows comes from those, also after a renewal.
    """
    parsed, table, specification = specified_model(formula, data, model)
    state = monitor._state
    if _choices(specification) != _choices(state.plan.specification):
        return False
    if set(parsed.reads()) != set(state.feed.model.reads):
        return False
    sample = sample_of_model(without_row_labels(table), parsed, Selection(time), specification)
    given = FittedModel.of(sample)
    if given.names != state.fitted.names:
        return False
    if not monitor.spells:
        return _are_close(given, state.fitted)
    if [time_label(sample.times[row]) for row in (0, -1)] != monitor.spells[0]["history"]:
        return False
    # A renewed state no longer holds the first coefficients. Its record of rows gives them again.
    if not monitor._journal.is_whole:
        return True
    return _are_close(given, FittedModel.of(_first_rows(monitor, sample.nobs)))


def _choices(specification: Specification) -> tuple[Any, ...]:
    family = (specification.family_name, specification.link_name)
    return (*family, specification.columns, specification.pools, specification.loss)


def _first_rows(monitor: Monitor, periods: int) -> Sample:
    feed, specification = monitor._feed, monitor._state.plan.specification
    rerun = Rerun.of(feed, monitor._journal.table(feed), None, periods)
    history, _ = rerun.split(feed.model)
    return sample_of_model(history, feed.model.formula, rerun.reading, specification)


def _are_close(one: FittedModel, other: FittedModel) -> bool:
    distance = np.linalg.norm(one.coefficients - other.coefficients)
    return bool(distance <= 1e-7 * np.linalg.norm(other.coefficients))
