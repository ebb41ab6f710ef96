"""The kinds of change that the scan looks for, and where it looks."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.methods.scan.model import LEVEL, RAMP, Model
from cpreport.methods.stable.noise import NoiseFit
from cpreport.support.arrays import Ints

FEWEST_LATE = 4  # rows after a late shift; fewer stand alone as outliers
MOST_SHIFTS = 5
_INTERVALS, _SHOCKS = 42, 6


@dataclass(frozen=True)
class Family:
    """``weight`` is its say in the statistic; ``dates`` is how many it searches for."""

    title: str
    weight: float
    dates: int = 1


FAMILIES = {
    "level": Family("a lasting shift of the level", 1.0),
    "late": Family("a shift in the last rows", 0.02),
    "passing": Family("a passing shift of the level", 0.7, 2),
    **{
        f"shifts_{count}": Family(f"{count} shifts of the level", 1.0 if count == 2 else 0.5, count)
        for count in range(2, MOST_SHIFTS + 1)
    },
    "coefficient": Family("a change in one coefficient", 0.5),
    "all": Family("a change in all coefficients", 0.5),
    "bend": Family("a bend in the trend", 0.15),
    "drift": Family("a steady drift", 0.1, 0),
}


@dataclass(frozen=True)
class Candidates:
    """``marks`` count the rows before a change. ``places`` gives each family's candidates as
    rows of places among the marks: one for a date, two for a passing shift. ``columns`` says which
    of the model's columns each candidate of one coefficient cuts."""

    marks: Ints
    places: dict[str, Ints]
    columns: Ints
    least: int

    @classmethod
    def of_one_family(cls, family: str, marks: Ints) -> "Candidates":
        return cls(marks, {family: np.arange(len(marks))[:, None]}, np.zeros(0, np.int64), 0)

    @property
    def has_shifts(self) -> bool:
        return "level" in self.places

    def cut(self, family: str, model: Model) -> Ints:
        """For each candidate of a family that is no bend, the columns that it cuts."""
        count = len(self.places[family])
        if family == "coefficient":
            return self.columns[:, None]
        return np.tile(model.changing if family == "all" else [LEVEL], (count, 1))


def candidates(model: Model, suspects: Ints) -> Candidates:
    """Even marks, a few near the end, and the ``suspects``."""
    n, least = model.n, model.least
    even = least + (np.arange(_INTERVALS + 1) * (n - 2 * least) + _INTERVALS // 2) // _INTERVALS
    late = n - np.array([1, 2, 4, 6]) * n // 100
    marks = np.unique(np.concatenate([[0], even, late, suspects])).astype(np.int64)
    marks = marks[marks <= n - min(FEWEST_LATE, least)]
    room = model.room(marks)
    inner = np.flatnonzero(room >= least)
    regressors = np.arange(RAMP + 1, model.columns.shape[1])

    places = {}
    if model.has_level and not model.bends:
        first, second = np.repeat(inner, len(inner)), np.tile(inner, len(inner))
        length = marks[second] - marks[first]
        passes = (10 * length >= n) & (length >= least) & (2 * length <= n)
        clear = marks - max(model.breaks, default=0) >= least
        places["level"] = inner[:, None]
        places["late"] = np.flatnonzero((n - marks < least) & clear)[:, None]
        places["passing"] = np.column_stack([first[passes], second[passes]])
    if len(regressors) and not model.bends:
        places["coefficient"] = np.tile(inner, len(regressors))[:, None]
        if len(model.changing) > 1:
            enough = max(least, math.ceil(1.5 * len(model.changing)))
            places["all"] = np.flatnonzero(room >= enough)[:, None]
    if model.has_ramp:
        places["bend"] = inner[:, None]
        places["drift"] = np.zeros((0 if model.bends else 1, 1), np.int64)
    kept = {family: own for family, own in places.items() if len(own)}
    return Candidates(marks, kept, np.repeat(regressors, len(inner)), least)


def largest_shocks(fit: NoiseFit, count: int = _SHOCKS) -> Ints:
    """Rows after the first, from the largest shock down. A jump may lie between even marks."""
    sizes = np.abs(fit.shocks[1:]) / fit.spread[1:]
    return 1 + np.argsort(-sizes.round(9), kind="stable")[:count]
