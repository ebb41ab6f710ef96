"""Series that hold fewer values than rows: carried forward, or joined by straight lines.

The rows in between add nothing, and no ARMA(1, 1) describes them. So the scan keeps one row for
each real value.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpreport.data.time.spacing import instants
from cpreport.support.arrays import Floats, Ints

#: Differences below this share of the largest are rounding.
_ROUNDING = 1e-6
#: With fewer real values than this, the corners are changes, and no pattern.
_FEWEST_VALUES = 5
#: Values that only nearly repeat are sought at the ratios of the calendar's frequencies, up to the
#: months of a year, and there must be so many of them. Longer and fewer plateaus are regimes.
_LONGEST_REPEAT, _FEWEST_PLATEAUS = 12, 12
#: The weeks of a year. Lines between values that lie further apart are known only if exact.
_LONGEST_LINE = 53
#: The real moves must be so many times the size of those in between. Noise with a seasonal variance
#: does not pass, since it shows in the moves into a row and out of it alike.
_STANDS_OUT = 3
#: Twice the log likelihood ratio that a phase needs. The best of 1,400 phases reaches 20 by chance.
_BEYOND_CHANCE = 40
_DAYS = {
    "hourly": 1 / 24,
    "daily": 1,
    "weekly": 7,
    "monthly": 30.4,
    "quarterly": 91.3,
    "half-yearly": 182.6,
    "yearly": 365.25,
    "five-yearly": 1826,
    "ten-yearly": 3652,
}


@dataclass(frozen=True)
class Coarse:
    """The ``rows`` that hold real values, about one in ``period``."""

    is_interpolated: bool
    period: int
    rows: Ints

    def filled(self, values: Floats) -> Floats:
        """Fill the other rows from the real ones, as the data were filled."""
        every = np.arange(len(values))
        if self.is_interpolated:
            return np.interp(every, self.rows, values[self.rows])
        return values[self.rows[np.searchsorted(self.rows, every, side="right") - 1]]


def find_coarse(*series: Floats) -> Coarse | None:
    """Recognize any of these series as carried forward or interpolated, exactly or nearly."""
    for find in (_exact_moves, _periodic_moves):
        for values in series:
            for order in (1, 2):
                moves = find(np.diff(values, order), order)
                if moves is not None:
                    return _coarse(moves + 1, order, len(values))
    return None


def coarser_frequency(times: pd.Index, period: int) -> str:
    """Name the frequency of one row in ``period``, such as "quarterly"."""
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        days = period * np.diff(instants(times)).mean() / 86_400e6
        for name, length in _DAYS.items():
            if abs(days / length - 1) < 0.1:
                return name
    return "coarser"


def stands_still(values: Floats) -> bool:
    """Say whether the series often stays where it is, and then moves on, as a policy rate does.

    It must stay twice as often as its values would in a random order. Mostly-zero data do not.
    """
    moves = np.count_nonzero(np.diff(values))
    stays = 1 - moves / (len(values) - 1)
    if stays < 1 / 3 or moves < _FEWEST_VALUES:
        return False
    shares = np.unique(values, return_counts=True)[1] / len(values)
    return bool(stays >= 2 * shares @ shares)


def _coarse(rows: Ints, order: int, n: int) -> Coarse:
    """``rows`` begin a new value for order 1, and are the corners of the lines for order 2."""
    period = int(np.median(np.diff(rows)))
    ends = [0] if order == 1 else [0, n - 1]
    return Coarse(order == 2, period, np.union1d(rows, ends))


def _exact_moves(differences: Floats, order: int) -> Ints | None:
    """Find the differences that are not zero, if they come about evenly, as months do in days."""
    moves = np.flatnonzero(np.abs(differences) > _ROUNDING * np.abs(differences).max())
    if len(moves) + order < _FEWEST_VALUES:
        return None
    distances = np.diff(moves)
    period = np.median(distances)
    is_even = np.mean(np.abs(distances - period) <= 0.15 * period) >= 0.75
    spans_the_rows = max(moves[0], len(differences) - moves[-1]) <= 2 * period
    return moves if period >= 2 and is_even and spans_the_rows else None


def _periodic_moves(differences: Floats, order: int) -> Ints | None:
    """Find the period and phase at which the differences are far larger than at any other."""
    n, best, best_ratio = len(differences), None, float(_BEYOND_CHANCE)
    longest = min(_LONGEST_REPEAT, n // _FEWEST_PLATEAUS)
    if order == 2:
        longest = min(_LONGEST_LINE, n // _FEWEST_VALUES)
    for period in range(2, longest + 1):
        # A row for each cycle, and a column for each phase. Fixed seasons are taken out.
        table = differences[: min(n // period, 500) * period].reshape(-1, period)
        sizes = np.abs(table - _medians(table))
        typical, means = _medians(sizes), sizes.mean(axis=0)  # a few huge moves show in the mean
        phase = int(typical.argmax())
        if not (_stands_out(typical, phase) and _stands_out(means, phase)):
            continue
        overall, on_phase = np.mean(sizes**2), np.mean(sizes[:, phase] ** 2)
        between = max(np.mean(np.delete(sizes, phase, axis=1) ** 2), _ROUNDING**2 * overall)
        ratio = len(table) * (np.log(overall / on_phase) + (period - 1) * np.log(overall / between))
        if ratio > best_ratio:
            best, best_ratio = np.arange(phase, n, period), ratio
    return best


def _medians(table: Floats) -> Floats:
    """Give each column's median. On small tables ``np.median`` takes ten times as long."""
    ordered = np.sort(table, axis=0)
    return (ordered[(len(table) - 1) // 2] + ordered[len(table) // 2]) / 2


def _stands_out(sizes: Floats, phase: int) -> bool:
    return np.count_nonzero(_STANDS_OUT * sizes >= sizes[phase]) == 1
