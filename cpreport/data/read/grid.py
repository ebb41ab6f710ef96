"""A grid of cells as a file holds it, and what each of its rows looks like."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from cpreport.data.read.marks import (
    MISSING,
    MISSING_NUMBERS,
    filled,
    is_marked,
    is_value,
    text_of,
    time_kind,
)
from cpreport.data.read.options import ReadOptions, require_shape
from cpreport.data.table import Guess, folded
from cpreport.support.errors import InputError

SEARCHED = 300  # rows, for a header and for a sample


@dataclass
class Grid:
    """``places`` numbers each row in the source, in units of ``unit``."""

    rows: list[list[Any]]
    places: list[int]
    unit: str
    guesses: list[Guess]
    delimiter: str = ""
    quotes: bool = False
    comments: dict[int, list[str]] = field(default_factory=dict)

    def text(self, i: int, j: int) -> str:
        """A cell, which is empty past the end of its row."""
        return text_of(self.rows[i][j]) if j < len(self.rows[i]) else ""


@dataclass(frozen=True)
class Body:
    """Named columns of cells. ``places`` numbers each row in the source, in units of ``unit``."""

    names: list[str]
    rows: list[list[Any]]
    places: list[int]
    unit: str


class Survey:
    """Judges rows by the columns that mostly hold values.

    ``used`` are the rows that are not blank, and ``key`` is the first column if it holds times.
    """

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self.wanted = set(map(folded, options.wanted))
        self.missing = MISSING | MISSING_NUMBERS | {mark.strip().casefold() for mark in options.na}
        self.used = [i for i, row in enumerate(grid.rows) if row and filled(row)]
        if not self.used:
            raise InputError(
                "The file holds no table. Check the path, and the sheet if it has several."
            )
        sample = self.used[:: len(self.used) // SEARCHED + 1]
        votes: Counter[int] = Counter()
        for i in sample:
            require_shape(1, len(grid.rows[i]))
            votes.update({j: 2 if value else -1 for j, value in self.kinds(i).items()})
        self.columns = {j for j, vote in votes.items() if vote > 0}
        self.key = self._time_column(sample)

    def _time_column(self, sample: list[int]) -> int | None:
        if len(self.columns) < 2:
            return None
        j = min(self.columns)
        cells = [cell for i in sample if is_value(cell := self.grid.text(i, j))]
        times = [cell for cell in cells if time_kind(cell)]
        if len(times) < max(3, 0.8 * len(cells)):
            return None
        # Measurements can look like years, but do not run one way.
        years = [cell[:4] for cell in times if time_kind(cell) == "years"]
        rises = sum(a < b for a, b in pairwise(years))
        falls = sum(a > b for a, b in pairwise(years))
        return j if min(rises, falls) <= 0.2 * max(rises, falls) else None

    def kinds(self, i: int) -> dict[int, bool]:
        """For each cell of a row that is not missing, whether it is a value."""
        row = self.grid.rows[i]
        kinds = {
            j: is_value(cell)
            for j, cell in enumerate(row)
            if str(cell).strip().casefold() not in self.missing
        }
        if kinds.get(0):  # a row of names starts with a word
            return {j: value or is_marked(row[j]) for j, value in kinds.items()}
        return kinds

    def tally(self, i: int) -> tuple[int, int]:
        """The values and the words that a row has in the columns of values."""
        kinds = [value for j, value in self.kinds(i).items() if j in self.columns]
        return sum(kinds), len(kinds) - sum(kinds)

    def is_clean(self, i: int) -> bool:
        values, words = self.tally(i)
        return values > 0 and not words

    def is_words(self, i: int) -> bool:
        values, words = self.tally(i)
        return words > 0 and not values

    def is_timed(self, i: int) -> bool:
        return self.key is not None and time_kind(self.grid.text(i, self.key)) is not None

    def follows_blank(self, i: int) -> bool:
        return i > 0 and not any(map(str.strip, map(str, self.grid.rows[i - 1])))
