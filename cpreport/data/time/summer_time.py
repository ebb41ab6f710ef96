"""Local clock times in which an hour comes twice, at the end of summer time."""

import numpy as np
import pandas as pd

from cpreport.data.table import Guess

_HOUR = pd.Timedelta(hours=1)
#: No summer time lasts longer. North America's has 238 days.
_LONGEST = pd.Timedelta(days=250)
#: Clocks change in these months, north and south, on a weekend's night.
_MONTHS, _HOURS = (2, 3, 4, 9, 10, 11), (23, 0, 1, 2, 3, 4)
GUESS = Guess(
    "Summer time",
    "an hour comes twice where it ends, so all times are given in standard time",
    "--time-format",
)


def in_standard_time(times: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Put the clock of each summer back an hour. None means that the repeats are of another kind.

    Of two equal times, the earlier row is the summer's, unless the rows run from the newest.
    """
    if times.tz is not None or times.is_unique or times.duplicated().mean() > 0.1:
        return None
    is_reversed = (np.diff(times.asi8) < 0).mean() > 0.5
    is_second = times.duplicated(keep="last" if is_reversed else "first")
    distinct, repeats = times.unique().sort_values(), times[is_second].sort_values()
    gaps = distinct[1:] - distinct[:-1]
    step = gaps.median()
    if step > _HOUR or not repeats.is_unique or not _at_a_change(repeats).all():
        return None
    ends = repeats[np.append(True, repeats[1:] - repeats[:-1] > _HOUR)]
    if len(repeats) != len(ends) * (_HOUR // step) or (ends[1:] - ends[:-1] < _LONGEST).any():
        return None

    starts = distinct[1:][(gaps == _HOUR + step) & _at_a_change(distinct[1:])]
    is_summer = np.zeros(len(times), dtype=bool)
    for end in ends:
        own = starts[(starts < end) & (starts > end - _LONGEST)]
        if not len(own) and distinct[0] < end - _LONGEST:  # the skipped hour is not to be seen
            return None
        is_summer |= (times >= (own[0] if len(own) else distinct[0])) & (times < end + _HOUR)
    last = starts[(starts > ends[-1]) & (starts > distinct[-1] - _LONGEST)]
    if len(last):
        is_summer |= times >= last[0]
    standard = times - (is_summer & ~is_second).astype("timedelta64[h]")
    return pd.DatetimeIndex(standard).as_unit(times.unit) if standard.is_unique else None


def _at_a_change(times: pd.DatetimeIndex) -> np.ndarray:
    return times.month.isin(_MONTHS) & (times.day_of_week >= 5) & times.hour.isin(_HOURS)
