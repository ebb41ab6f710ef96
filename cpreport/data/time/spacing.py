"""How times are spaced, where the gaps are, and how a time is written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.support.arrays import Ints

Grid = tuple[str, float] | None  # a unit and the length of one step; None if irregular

IRREGULAR = "irregular"
_DAY = 86_400_000_000  # microseconds
_NAMED = {
    ("month", 1): "monthly",
    ("month", 3): "quarterly",
    ("month", 12): "yearly",
    ("business day", 1): "business days",
    ("microsecond", _DAY): "daily",
    ("microsecond", 7 * _DAY): "weekly",
    ("microsecond", _DAY // 24): "hourly",
}


@dataclass(frozen=True)
class Spacing:
    """``steps`` places each time on a regular grid. Irregular times count one step a row."""

    name: str
    steps: Ints
    grid: Grid = None

    @property
    def gaps(self) -> Ints:
        """The rows after which a regular time is absent."""
        return np.flatnonzero(np.diff(self.steps) > 1)

    @property
    def fill(self) -> float:
        """The share of the grid that holds a row; 0 where there is no grid."""
        return 0.0 if self.name == IRREGULAR else len(self.steps) / (self.steps[-1] + 1)


def spacing_of(times: pd.Index) -> Spacing:
    """The grid of sorted, distinct times: the commonest distance, if it divides all the others."""
    irregular = Spacing(IRREGULAR, np.arange(len(times)))
    if len(times) < 2:
        return irregular
    unit = _unit(times)
    ordinals = _ordinals(times, unit)
    distances = np.diff(ordinals).astype(float)
    step = float(np.quantile(distances, 0.5, method="lower"))
    if distances.min() <= 0:
        return irregular
    multiples = np.rint(distances / step)
    # Decimal years are rounded when written: 1995.083, 1995.167, 1995.25.
    slack = 0.15 if ordinals.dtype.kind == "f" else 1e-9
    if (
        multiples.min() < 1
        or multiples.max() > 1e12
        or (abs(distances / step - multiples) > slack).any()
    ):
        return irregular
    return spacing_on(times, (unit, step))


def spacing_on(times: pd.Index, grid: Grid) -> Spacing:
    """Sorted times on a grid that is known already, however few they are."""
    if grid is None:
        return Spacing(IRREGULAR, np.arange(len(times)))
    unit, step = grid
    multiples = np.maximum(np.rint(np.diff(_ordinals(times, unit)) / step), 1)
    return Spacing(_name(unit, step), np.append(0, np.cumsum(multiples)).astype(np.int64), grid)


def _name(unit: str, step: float) -> str:
    other = str(pd.Timedelta(microseconds=step)) if "second" in unit else f"{step:.4g} {unit}"
    return _NAMED.get((unit.removeprefix("local "), int(step)), f"steps of {other}".strip())


def instants(times: pd.Index) -> np.ndarray:
    """Times as numbers in the same order: microseconds, where they are dates."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    return times.as_unit("us").asi8 if isinstance(times, pd.DatetimeIndex) else times.to_numpy()


def _unit(times: pd.Index) -> str:
    if not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        return ""
    clock = pd.DatetimeIndex(plottable(times))
    if np.ptp(instants(clock) % _DAY):
        return "microsecond"
    if np.diff(_ordinals(times, "month")).min() > 0 and (
        np.ptp(clock.day) <= 3 or clock.day.min() >= 26
    ):
        return "month"
    days = clock.to_numpy().astype("datetime64[D]")
    if np.is_busday(days).all() and np.median(np.diff(days).astype(int)) == 1:
        return "business day"
    return "local microsecond"  # a day is a day, also when the clocks change


def _ordinals(times: pd.Index, unit: str) -> np.ndarray:
    if unit in ("", "microsecond"):
        return instants(times)
    clock = plottable(times)
    if unit == "business day":
        return np.busday_count("1970-01-01", clock.astype("datetime64[D]"))
    return clock.astype("datetime64[M]" if unit == "month" else "datetime64[us]").astype(np.int64)


def time_at(times: pd.Index, row: int) -> Any:
    """One time as an int, a float, a Timestamp or a Period."""
    value = times[row]
    return value.item() if isinstance(value, np.generic) else value


def time_label(value: Any) -> int | float | str:
    """A time for JSON and for print: numbers stay numbers, and a date has no clock."""
    if isinstance(value, pd.Timestamp):
        whole_day = value == value.normalize()
        return value.date().isoformat() if whole_day else value.isoformat(sep=" ")
    if isinstance(value, np.generic):
        value = value.item()
    return value if isinstance(value, int | float) else str(value)


def plottable(times: pd.Index) -> np.ndarray:
    """Times as numbers or datetime64, which a plot can place."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    return (times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else times).to_numpy()
