"""The kinds of change that the scan looks for, and the dates at which it looks."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT
from cpreport.methods.stable.prepared import LEVEL, RAMP, Prepared
from cpreport.support.arrays import Ints, Mask

#: Bai and Perron's tables stop at five breaks too. Further ones are found one at a time.
MOST_SHIFTS = 5
#: The even dates cut the middle 84% of the rows into steps of 2%. A shift that lies between two of
#: them loses little of its ratio unless it is large, and then its own date is among the suspects.
_INTERVALS = 42
_LATE_PERCENTS = np.array([1, 2, 4, 6])


@dataclass(frozen=True)
class Family:
    """One kind of change, with its ``weight`` in the statistic and its number of break dates."""

    title: str
    weight: float
    n_dates: int = 1


#: The weights were set on simulated models, for the most power on average over lasting, late and
#: passing shifts. A family that overlaps much with another needs little weight of its own.
FAMILIES = {
    "level": Family("a lasting shift of the level", weight=1.0),
    "late": Family("a shift in the last rows", weight=0.02),
    "passing": Family("a passing shift of the level", weight=0.7, n_dates=2),
    "shifts_2": Family("2 shifts of the level", weight=1.0, n_dates=2),
    **{
        f"shifts_{count}": Family(f"{count} shifts of the level", weight=0.5, n_dates=count)
        for count in range(3, MOST_SHIFTS + 1)
    },
    "coefficient": Family("a change in one coefficient", weight=0.5),
    "all": Family("a change in all coefficients", weight=0.5),
    "bend": Family("a bend in the trend", weight=0.15),
    "drift": Family("a steady drift", weight=0.1, n_dates=0),
}


@dataclass(frozen=True)
class Candidates:
    """The changes that are tried.

    Attributes
    ----------
    dates : (k,)
        Break dates in rising order, each a count of the rows before it.
    places
        For each family, a row for each candidate with its places in ``dates``. A passing shift has
        two places, and any other change has one. Several shifts are sought among those of "level".
    columns
        For each candidate of the family "coefficient", the column whose coefficient changes.
    jumps
        The dates of jumps, at which several shifts may lie however near to each other or an end.
    """

    dates: Ints
    places: dict[str, Ints]
    columns: Ints
    jumps: Ints

    @classmethod
    def of_one_family(cls, family: str, dates: Ints) -> "Candidates":
        none = np.zeros(0, np.int64)
        return cls(dates, {family: np.arange(len(dates))[:, None]}, columns=none, jumps=none)

    @property
    def has_shifts(self) -> bool:
        return "level" in self.places

    def barred_shifts(self, prepared: Prepared) -> Mask:
        """Say where several shifts may not lie, as an array of shape (k, k + 1).

        Entry (i, j) bars date i once date j is chosen. The last column bars dates from the start.
        """
        dates, is_jump = self.dates, np.isin(self.dates, self.jumps)
        is_outside = ~(np.isin(np.arange(len(dates)), self.places["level"]) | is_jump)[:, None]
        is_near = np.abs(dates[:, None] - dates) < prepared.min_rows
        is_near[np.ix_(is_jump, is_jump)] = np.eye(is_jump.sum(), dtype=bool)
        return np.hstack([is_near | is_outside, is_outside])

    def changing_columns(self, family: str, prepared: Prepared) -> Ints:
        """Give a row for each candidate of a family of jumps, with the columns that it changes."""
        if family == "coefficient":
            return self.columns[:, None]
        columns = prepared.changing if family == "all" else [LEVEL]
        return np.tile(columns, (len(self.places[family]), 1))


def candidates_of(prepared: Prepared, suspects: Ints, jumps: Ints) -> Candidates:
    """Try every family at even dates, at a few dates near the end, and at suspects and jumps."""
    n, min_rows = prepared.n, prepared.min_rows
    steps = np.arange(_INTERVALS + 1) * (n - 2 * min_rows)
    even = min_rows + (steps + _INTERVALS // 2) // _INTERVALS
    late = n - _LATE_PERCENTS * n // 100
    # Date 0 is for the drift, which is a bend before the first row.
    dates = np.unique(np.concatenate([[0], even, late, suspects, jumps])).astype(np.int64)
    dates = dates[dates <= n - min(FEWEST_IN_A_SHIFT, min_rows)]
    room = prepared.room(dates)
    inner = np.flatnonzero(room >= min_rows)
    regressors = np.arange(RAMP + 1, prepared.columns.shape[1])

    places = {}
    if prepared.has_level and not prepared.bends:
        starts, ends = np.repeat(inner, len(inner)), np.tile(inner, len(inner))
        length = dates[ends] - dates[starts]
        is_passing = (10 * length >= n) & (length >= min_rows) & (2 * length <= n)
        after_the_breaks = dates - max(prepared.breaks, default=0) >= min_rows
        places["level"] = inner[:, None]
        places["late"] = np.flatnonzero((n - dates < min_rows) & after_the_breaks)[:, None]
        places["passing"] = np.column_stack([starts[is_passing], ends[is_passing]])
    if len(regressors) and not prepared.bends:
        places["coefficient"] = np.tile(inner, len(regressors))[:, None]
        if len(prepared.changing) > 1:
            # A segment with hardly more rows than coefficients would fit any data.
            enough = max(min_rows, math.ceil(1.5 * len(prepared.changing)))
            places["all"] = np.flatnonzero(room >= enough)[:, None]
    if prepared.has_ramp:
        places["bend"] = inner[:, None]
        if not prepared.bends:
            places["drift"] = np.zeros((1, 1), np.int64)
    possible = {family: rows for family, rows in places.items() if len(rows)}
    return Candidates(dates, possible, np.repeat(regressors, len(inner)), jumps)
