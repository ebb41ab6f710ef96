"""The checked numbers that every method starts from."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpreport.data.table import Guess
from cpreport.support import checks
from cpreport.support.arrays import Floats, triangle_of
from cpreport.support.errors import InputError, NotApplicable, listed, quoted

#: The longest lag of the response that is recognized: a leap year of days.
_LONGEST_LAG = 366
#: A lag is known by so many rows, and must match in this share of them. Rows after a gap do not.
_ROWS_COMPARED, _MATCHING = 200, 0.75


@dataclass(frozen=True)
class Dropped:
    """A row inside the span that was left out."""

    place: str
    time: int | float | str | None
    reason: str


@dataclass(frozen=True)
class Gap:
    """Regular times that the table has no row for."""

    after: int | float | str
    before: int | float | str
    absent: int


@dataclass(frozen=True)
class Record:
    """What happened between the table and the sample. Long lists keep their first entries."""

    rows_read: int = 0
    rows_outside: int = 0
    rows_dropped: int = 0
    dropped: tuple[Dropped, ...] = ()
    spacing: str = "irregular"
    gap_count: int = 0
    gaps: tuple[Gap, ...] = ()
    guesses: tuple[Guess, ...] = ()
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sample:
    """Rows in time order, with no missing value. ``times`` labels them as the source did.

    In a weighted regression, the response and the design are multiplied by ``root`` already.
    ``discrete`` says that the residuals are those of rare events, so that no row is an outlier.
    """

    response: Floats
    design: Floats
    times: pd.Index
    response_name: str
    names: tuple[str, ...]
    formula: str
    record: Record = field(default_factory=Record)
    root: Floats | None = None
    discrete: bool = False

    @property
    def nobs(self) -> int:
        return len(self.response)

    @cached_property
    def varying(self) -> list[int]:
        """The columns of the design that are not constant."""
        rounding = 0 if self.root is None else 1e-14
        varies = [np.ptp(column) > rounding * abs(column[0]) for column in self.regressors.T]
        return np.flatnonzero(varies).tolist()

    @cached_property
    def lags(self) -> dict[int, int]:
        """The columns that hold the response of some rows earlier, each with that number of rows.

        They are known by their values, so lags that the user or a fitted model made count too.
        """
        response = self.response if self.root is None else self.response / self.root
        regressors = self.regressors
        lags = {j: _lag_of(regressors[:, j], response) for j in self.varying}
        return {j: lag for j, lag in lags.items() if lag}

    @property
    def regressors(self) -> Floats:
        """The design without its weights."""
        return self.design if self.root is None else self.design / self.root[:, None]

    def rows(self, start: int, stop: int, step: int = 1) -> "Sample":
        """A stretch of the sample."""
        part = slice(start, stop, step)
        return replace(
            self,
            response=self.response[part],
            design=self.design[part],
            times=self.times[part],
            record=Record(),
            root=None if self.root is None else self.root[part],
        )

    def series(self, name: str, values: Floats) -> "Sample":
        """A lone series over the same times."""
        ones = np.ones((self.nobs, 1))
        return Sample(values, ones, self.times, name, ("Intercept",), f"{name} ~ 1")

    def require_rows(self, needed: int, purpose: str) -> None:
        if self.nobs < needed:
            raise NotApplicable(
                f"{purpose} needs at least {needed} rows here, and {self.nobs} can be used. "
                "Give a longer span or a formula with fewer terms."
            )

    def checked(self) -> "Sample":
        """The sample itself, if a regression can be fitted to it and leaves residuals."""
        self.require_rows(len(self.names) + 3, "The regression")
        if np.ptp(self.response) == 0:
            raise InputError(
                f"The response {quoted(self.response_name)} is {self.response[0]:g} in every row, "
                "so nothing can change. Check the column and the span."
            )
        labels = (*self.names, self.response_name)
        columns = np.array([*self.design.T, self.response]).T
        sizes = np.maximum(columns.max(axis=0), -columns.min(axis=0))
        for label, size in zip(labels, sizes, strict=True):
            if size > checks.MAX_MAGNITUDE or 0 < size < 1 / checks.MAX_MAGNITUDE:
                raise InputError(f"{quoted(label)} is of the order {size:.0e}. Change its unit.")
        involved = _first_dependence(columns / np.where(sizes > 0, sizes, 1))
        if not involved:
            return self
        last, others = labels[involved[-1]], listed(quoted(labels[j]) for j in involved[:-1])
        if involved[-1] == len(self.names):
            raise InputError(
                f"The fit is perfect: {quoted(last)} is an exact function of {others}, so there "
                "are no residuals to test. Remove the regressor that restates the response."
            )
        cause = f"is collinear with {others}" if others else "is zero in every row"
        raise InputError(f"The regressor {quoted(last)} {cause}. Remove it from the formula.")


def _lag_of(column: Floats, response: Floats) -> int:
    """Find by how many rows the column lags the response, or 0 if it does not."""
    lags = np.arange(1, min(len(column) // 3, _LONGEST_LAG) + 1)
    # Only rows where the column moves are compared, since runs of zeros match at any lag.
    moves = 1 + np.flatnonzero(np.diff(column))
    rows = moves[moves >= len(lags)][-_ROWS_COMPARED:]
    if not len(lags) or len(rows) < 3:
        return 0
    earlier = response[rows - lags[:, None]]
    shares = np.isclose(earlier, column[rows], rtol=0, atol=1e-6 * column.std()).mean(axis=1)
    # Where values are few, as 0 and 1 are, chance alone matches many rows.
    chance = np.median(shares)
    return int(lags[shares.argmax()]) if shares.max() >= chance + _MATCHING * (1 - chance) else 0


def _first_dependence(columns: Floats) -> list[int]:
    """The first column that earlier ones explain to rounding, after those that explain it."""
    triangle = triangle_of(columns)
    lengths = np.linalg.norm(triangle, axis=0)
    # What is left of a column is held against its spread, and against the rounding of its level.
    spreads = np.sqrt(len(columns)) * columns.std(axis=0)
    flat = np.abs(np.diag(triangle)) <= 1e-8 * spreads + 1e-13 * lengths
    if not flat.any():
        return []
    last = int(np.argmax(flat))
    weights = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
    return [*np.flatnonzero(np.abs(weights) * lengths[:last] > 1e-7 * lengths[last]), last]
