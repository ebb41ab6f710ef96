"""The terms that a formula takes from the time axis: ``trend()`` and ``season()``."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cpreport.data.time.digits import decoded
from cpreport.data.time.spacing import IRREGULAR, Spacing, instants, plottable, spacing_of
from cpreport.support.arrays import Floats
from cpreport.support.errors import DoubtfulReading, InputError, quoted

_DAY, _YEAR = 86_400e6, 365.25  # in microseconds, and in days
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _week(clock: pd.DatetimeIndex) -> pd.Index:
    """From 0. A week that is dated by a Sunday starts on it, and week 53 counts as week 52."""
    middle = clock + pd.to_timedelta(
        np.where(clock.day_of_week == 6, 3, 3 - clock.day_of_week), "D"
    )
    return np.minimum((middle.day_of_year - 1) // 7, 51)


#: For each spacing: the names of its seasons, and the number of each time's season.
_SEASONS: dict[str, tuple[list[str], Callable[[pd.DatetimeIndex], pd.Index]]] = {
    "quarterly": (["Q1", "Q2", "Q3", "Q4"], lambda clock: clock.quarter - 1),
    "monthly": (_MONTHS, lambda clock: clock.month - 1),
    "weekly": ([f"W{week:02}" for week in range(1, 53)], _week),
    "daily": (_DAYS, lambda clock: clock.day_of_week),
    "business days": (_DAYS, lambda clock: clock.day_of_week),
    "hourly": ([f"{hour:02}h" for hour in range(24)], lambda clock: clock.hour),
}


def trend(times: pd.Index, spacing: Spacing) -> tuple[Floats, list[str]]:
    """Count steps from 1 at the first of the sorted times, and say so where they are uneven.

    Uneven times are measured in their median step, so that the trend is a line in real time.
    """
    if spacing.name != IRREGULAR or times.nunique() < 2:
        return spacing.steps + 1.0, []
    real = _as_dates(times)
    elapsed = instants(real).astype(float)
    step = float(np.median(np.diff(np.unique(elapsed))))
    length = f"{step:.4g}" if real.dtype.kind in "iuf" else f"{step / _DAY:.4g} days"
    notice = f"The times are uneven, so trend() follows real time, in steps of {length}."
    return (elapsed - elapsed[0]) / step + 1, [notice]


def _as_dates(times: pd.Index) -> pd.Index:
    """Give the dates behind numbers such as 2020123123, and other times as they are."""
    dates = decoded(times.to_numpy(dtype=float)) if times.dtype.kind in "iuf" else None
    return times if dates is None else dates


def _uneven_seasons(times: pd.Index, count: int | None) -> pd.Series:
    """Place uneven dates in the calendar: by month, weekday or hour, or in parts of the year."""
    real = _as_dates(times)
    if real.dtype.kind in "iuf":
        raise DoubtfulReading(
            f"The times in {quoted(times.name)} are uneven numbers, so season() has no steps to "
            "count. Make the sine and cosine of the cycle columns, or name dates with --time."
        )
    clock = pd.DatetimeIndex(plottable(real))
    days = np.diff(np.unique(instants(clock))) / _DAY
    is_long = days.sum() >= _YEAR
    if count in (None, 4, 12) and is_long and (count is not None or np.median(days) >= 1):
        names, number = _SEASONS["quarterly" if count == 4 else "monthly"]
    elif count is None and np.median(days) <= 2:
        names, number = _SEASONS["hourly" if np.median(days) < 0.25 else "daily"]
    elif (
        count
        and is_long
        and count * np.quantile(days, 0.1) <= 1.1 * _YEAR <= 3 * count * days.mean()
    ):
        parts = np.minimum((clock.day_of_year - 1) * count // 365, count - 1)
        return pd.Series(pd.Categorical.from_codes(parts, [str(k + 1) for k in range(count)]))
    else:
        remedy = "season() gives their months" if is_long else "they span less than a year"
        raise DoubtfulReading(
            f"The dates in {quoted(times.name)} are uneven, so they have no such cycle of steps: "
            f"{remedy}. Or make the sine and cosine of the cycle columns."
        )
    return pd.Series(pd.Categorical.from_codes(number(clock), names))


def seasons(times: pd.Index, spacing: Spacing, count: int | None) -> pd.Series:
    """The season of each sorted time: by the calendar, or as one of ``count`` steps in turn."""
    name = spacing_of(times.unique()).name
    if name == IRREGULAR and (count is None or spacing.name == IRREGULAR):
        return _uneven_seasons(times, count)
    if count is not None:
        names = [str(step) for step in range(1, count + 1)]
        return pd.Series(pd.Categorical.from_codes(spacing.steps % count, names))
    if name not in _SEASONS:
        raise InputError(
            "season() needs quarters, months, weeks, days or hours, and the time axis is "
            f"{times.name!r} ({name}). Name such a time with --time, or count the steps of a "
            "cycle, as in season(12)."
        )
    names, number = _SEASONS[name]
    clock = pd.DatetimeIndex(plottable(times))
    if isinstance(times, pd.PeriodIndex) and name == "quarterly" and times.freqstr[0] == "Q":
        return pd.Series(pd.Categorical.from_codes(times.quarter - 1, names))  # also fiscal ones
    return pd.Series(pd.Categorical.from_codes(number(clock), names))
