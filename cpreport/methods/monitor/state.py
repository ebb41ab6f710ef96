"""The quantile monitor, and any monitor's feed, as JSON data and back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.time.spacing import instants, time_label
from cpreport.methods.monitor.detector import Detector, Rule
from cpreport.methods.monitor.feed import Feed, index_of
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.step import Alarm
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError

FORMAT, FORMAT_VERSION = "cpreport-monitor", 1
_FEED_FIELDS = ("time", "dated", "dayfirst", "time_format", "missing", "levels", "rows_taken")


@dataclass
class State:
    feed: Feed
    detector: Detector
    parameters: dict[str, float]
    critical_value: float
    warnings: tuple[str, ...]
    alarm: Alarm | None = None
    peak: float = 0.0


def encode(state: State) -> dict[str, Any]:
    feed, model = state.feed, state.feed.model
    columns = [factor.label for factor in (model.formula.response, *model.formula.factors)]
    return plain(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "formula": model.formula.text,
            "symbols": model.symbols,
            "function_columns": columns if model.function else None,
            "parameters": state.parameters,
            "critical_value": state.critical_value,
            "warnings": state.warnings,
            "alarm": state.alarm
            and {**state.alarm.to_dict(), "kind": kind_of_time(state.alarm.time)},
            "peak": state.peak,
            "detector": state.detector,
            "feed": encode_feed(feed),
        }
    )


def encode_feed(feed: Feed) -> dict[str, Any]:
    return {
        **{name: getattr(feed, name) for name in _FEED_FIELDS},
        "grid": feed.grid,
        "recent": feed.recent,
        "recent_times": instants(feed.recent_times),
        "ledger": feed.ledger.entries() if feed.time else None,
    }


def kind_of_time(time: Any) -> str:
    if isinstance(time, pd.Period):
        return time.freqstr
    return "timestamp" if isinstance(time, pd.Timestamp) else "number"


def time_of_kind(label: Any, kind: str) -> Any:
    if kind == "number":
        return time_label(label)
    return pd.Timestamp(label) if kind == "timestamp" else pd.Period(label, kind)


def decode(
    data: dict[str, Any], function: Callable[..., Any] | None, gradient: Callable[..., Any] | None
) -> State:
    symbols = tuple(data["symbols"])
    if data["function_columns"] is None:
        model = Model.of_text(data["formula"], symbols)
    elif function is None:
        raise InputError(
            "This monitor watches a Python function, and a state holds no code. "
            "Load it with QuantileMonitor.load(path, function=...)."
        )
    else:
        model = Model.of_function(function, gradient, data["function_columns"], symbols)
    stored, alarm, p = data["detector"], data["alarm"], len(data["parameters"])
    detector = Detector(
        Rule(**stored["rule"]),
        int(stored["history"]),
        np.array(stored["root"], dtype=float).reshape(p, p),
        float(stored["zero"]),
        np.array(stored["sums"], dtype=float).reshape(p),
        np.array(stored["gram"], dtype=float).reshape(p, p),
        int(stored["count"]),
    )
    numbers = [
        *data["parameters"].values(),
        *detector.sums,
        *detector.gram.flat,
        *detector.root.flat,
    ]
    if not np.isfinite(np.array(numbers, dtype=float)).all() or detector.history < 1:
        raise ValueError("a number is missing")
    return State(
        decode_feed(model, data["feed"]),
        detector,
        dict(data["parameters"]),
        float(data["critical_value"]),
        tuple(data["warnings"]),
        alarm
        and Alarm(alarm["index"], time_of_kind(alarm["time"], alarm["kind"]), alarm["detector"]),
        float(data["peak"]),
    )


def decode_feed(model: Model, stored: dict[str, Any]) -> Feed:
    grid = stored["grid"] and (str(stored["grid"][0]), float(stored["grid"][1]))
    feed = Feed(model, grid=grid, **{name: stored[name] for name in _FEED_FIELDS})
    for name, cells in stored["recent"].items():
        labels = any(isinstance(cell, str) for cell in cells)
        feed.recent[name] = np.array(cells, dtype=object if labels else float)
    feed.recent_times = index_of(stored["recent_times"], feed.dated)
    if feed.time:
        feed.ledger.add(
            np.array(stored["ledger"][0]), np.array(stored["ledger"][1], dtype=np.uint32)
        )
    return feed
