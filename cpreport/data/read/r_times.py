"""R's classes of dates and times."""

from collections.abc import Callable
from contextlib import suppress
from datetime import time
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from cpreport.data.read.r_values import RValue


def times_of(value: RValue) -> pd.Index | None:
    """The times in a vector, or None if it is of no class of times."""
    read = next((_CLASSES[name] for name in value["class"].words() if name in _CLASSES), None)
    return read(value) if read else None


def series_times(series: RValue, rows: int) -> pd.Index | None:
    """The times of a ts, zoo or xts, or None if ``series`` is none of these."""
    if series.is_a("xts"):
        return _xts_times(series)
    if series.is_a("zoo"):
        times = times_of(series["index"])
        return pd.Index(series["index"].data) if times is None else times
    if series["tsp"].data is None:
        return None
    start, _, frequency = series["tsp"].data
    years = start + np.arange(rows) / frequency
    return _periods(years, frequency) if frequency in (4, 12) and start >= 1000 else pd.Index(years)


def _xts_times(series: RValue) -> pd.Index:
    """The index is in seconds, whatever its class. Older versions describe it on the series."""
    index = series["index"]
    kinds = index["tclass"].words() or series["tclass"].words() or series[".indexCLASS"].words()
    zones = index["tzone"].words() or series["tzone"].words() or series[".indexTZ"].words()
    times = _in_zone(index.floats(), zones)
    if "yearmon" in kinds or "yearqtr" in kinds:
        return times.tz_localize(None).to_period("M" if "yearmon" in kinds else "Q")
    return times.tz_localize(None).normalize() if "Date" in kinds else times


def _periods(years: np.ndarray, frequency: float) -> pd.Index:
    steps = np.rint((years - 1970) * frequency)
    ordinals = np.where(np.isnan(steps), pd.NaT.value, np.nan_to_num(steps).astype(np.int64))
    return pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if frequency == 4 else "M")


def _in_zone(seconds: np.ndarray, zones: list[str]) -> pd.DatetimeIndex:
    instants = pd.to_datetime(seconds, unit="s", utc=True)
    if zones and zones[0]:
        with suppress(KeyError, ValueError):  # a name that only R's system knew
            return instants.tz_convert(zones[0])
    dates = _local_dates(instants)
    return instants if dates is None else dates


def _local_dates(instants: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """With no zone, R means that of the machine that saved the file, and does not record it.

    Instants that are all midnight in some zone are dates, provided that all such zones agree. The
    reader's own zone plays no part, so that a report can be verified anywhere.
    """
    known = instants.dropna()
    clocks = (known - known.normalize()).unique()
    if not 0 < len(clocks) <= 4 or (clocks == pd.Timedelta(0)).all():
        return None
    readings: list[pd.DatetimeIndex] = []
    first = known[0].to_pydatetime(warn=False)
    for name in available_timezones() - {"localtime"}:
        if first.astimezone(ZoneInfo(name)).time() == time(0):
            local = instants.tz_convert(name).tz_localize(None)
            if local.equals(local.normalize()) and not any(map(local.equals, readings)):
                readings.append(local)
    if len(readings) != 1:
        return None
    # A closing time on weekdays is midnight somewhere too, but there it spills into Saturday.
    spills = (known.day_of_week < 5).all() and (readings[0].dropna().day_of_week == 5).any()
    return None if spills else readings[0]


def _broken_down(value: RValue) -> pd.Index:
    """A POSIXlt is a list of the parts that a clock and a calendar show."""
    parts = dict(zip(value["names"].words(), value.data, strict=True))
    year, month, day, hour, minute, second, summer = np.broadcast_arrays(
        *(parts[name].floats() for name in ("year", "mon", "mday", "hour", "min", "sec", "isdst"))
    )
    seconds = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second
    starts = _periods(1900 + year + month / 12, 12).to_timestamp()
    clock = starts + pd.to_timedelta(seconds, unit="s")
    zones = value["tzone"].words()
    if zones and zones[0]:
        with suppress(KeyError, ValueError):
            return clock.tz_localize(zones[0], ambiguous=summer > 0, nonexistent="shift_forward")
    return clock


def _days(value: RValue) -> pd.DatetimeIndex:
    return pd.to_datetime(value.floats(), unit="D")


def _tsibble_periods(value: RValue) -> pd.Index:
    """tsibble keeps a period as its first day. Its early versions made that a Date too."""
    days = _days(value)
    if value.is_a("Date") or value.is_a("yearweek"):
        return days
    # A fiscal quarter is named by its first month, since its number is not the calendar's.
    fiscal = value["fiscal_start"].data is not None and value["fiscal_start"].data[0] != 1
    return days.to_period("Q" if value.is_a("yearquarter") and not fiscal else "M")


TSIBBLE_CLASSES = ("yearweek", "yearmonth", "yearquarter")
_CLASSES: dict[str, Callable[[RValue], pd.Index]] = {
    "Date": _days,
    "POSIXct": lambda value: _in_zone(value.floats(), value["tzone"].words()),
    "POSIXlt": _broken_down,
    "yearmon": lambda value: _periods(value.floats(), 12),
    "yearqtr": lambda value: _periods(value.floats(), 4),
    **dict.fromkeys(TSIBBLE_CLASSES, _tsibble_periods),
}
