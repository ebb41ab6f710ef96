"""Finding the table in a grid of cells: its header, its first row and its last."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from cpreport.data.read.options import ReadOptions, require_shape
from cpreport.data.table import Guess, folded
from cpreport.support.errors import InputError, counted, listed

MISSING = frozenset(
    [
        "",
        ".",
        "..",
        "...",
        "…",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#na",
        "#nv",
        "<na>",
        "nan",
        "nat",
        "null",
        "\\n",
    ]
)
_VALUE = re.compile(
    r"[-+−(]?[$€£¥]? ?[-+−]?[.,]?\d[\d.,'’\s/:+\-TZQqMm]*(?:[eE][-+]?\d+|[AP]M|UTC|GMT)? ?[%$€£)]?"
    r"|(?:\w+, )?(?:\d{1,2}(?:st|nd|rd|th)?[-. /]*)?[^\W\d_]{3,10}[-. /]+\d[\d,:. /-]+(?:[AP]M)?"
    r"|\d{1,4}[-. ]*[^\W\d_]{3,10}[-. \d]*|Q[1-4][-. /]?\d{4}|[-+]?[Ii]nf"
)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|insgesamt|mean|average|count)\b", re.I)
_SEARCHED = 300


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


@dataclass(frozen=True)
class Body:
    names: list[str]
    rows: list[list[Any]]
    places: list[int]


def is_value(cell: Any) -> bool:
    """Whether a cell looks like a number or a time, as opposed to a word."""
    if not isinstance(cell, str):
        return True
    cell = cell.strip()
    return (
        len(cell) < 60
        and not re.fullmatch(r"\d+ \w{4,}", cell.lower())
        and bool(_VALUE.fullmatch(cell))
    )


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


class _Finder:
    """Judges rows by the columns that mostly hold values."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self.missing = MISSING | {mark.strip().casefold() for mark in options.na}
        self.used = [i for i, row in enumerate(grid.rows) if row and _filled(row)]
        if not self.used:
            raise InputError(
                "The file holds no table. Check the path, and the sheet if it has several."
            )
        step = len(self.used) // _SEARCHED + 1
        votes: Counter[int] = Counter()
        for i in self.used[::step]:
            require_shape(1, len(grid.rows[i]))
            votes.update({j: 2 if value else -1 for j, value in self._kinds(i).items()})
        self.columns = {j for j, vote in votes.items() if vote > 0}

    def _kinds(self, i: int) -> dict[int, bool]:
        row = enumerate(self.grid.rows[i])
        return {
            j: is_value(cell) for j, cell in row if str(cell).strip().casefold() not in self.missing
        }

    def tally(self, i: int) -> tuple[int, int]:
        """The values and the words that a row has in the columns of values."""
        kinds = [value for j, value in self._kinds(i).items() if j in self.columns]
        return sum(kinds), len(kinds) - sum(kinds)

    def header(self) -> int | None:
        """The row of names: of those above the first clean data, the one with the most of them."""
        grid, top = self.grid, self.used[:_SEARCHED]
        if self.options.header is not None:
            if self.options.header and self.options.header not in grid.places:
                raise InputError(
                    f"There is no {grid.unit} {self.options.header}. Correct --header."
                )
            return grid.places.index(self.options.header) if self.options.header else None
        clean = [values > 0 and not words for values, words in map(self.tally, top)]
        start = next((k for k in range(len(top)) if all(clean[k : k + 2])), 1)
        wanted = set(map(folded, self.options.wanted))

        def merit(k: int) -> tuple[int, ...]:
            names = {folded(str(cell)) for cell in _filled(grid.rows[top[k]])}
            values, words = self.tally(top[k])
            width = len(grid.rows[top[k]]) > 1
            blanks = top[min(start, len(top) - 1)] - top[k] - (start - k)
            return len(names & wanted), len(names) * (words > values), width, -blanks, -k

        above = [k for k in range(start) if not clean[k]]
        return top[max(above, key=merit)] if above else None

    def is_footer(self, i: int, width: int) -> bool:
        values, words = self.tally(i)
        cells = _filled(self.grid.rows[i])
        if _SUMMARY.match(str(cells[0]).strip()) and (words or i - 1 not in self.used[-50:]):
            return True
        return (
            bool(self.columns)
            and not values
            and bool(words or (len(cells) == 1 < width and self._kinds(i)))
        )


def find_body(grid: Grid, options: ReadOptions) -> Body:
    finder, guesses, unit = _Finder(grid, options), grid.guesses, grid.unit
    header = finder.header()
    rows = [i for i in finder.used if header is None or i > header]
    names, where = ([], 0) if header is None else (grid.rows[header], grid.places[header])
    if header is None and options.header is None and rows:  # names may stand in the last comment
        where = max((place for place in grid.comments if place < grid.places[rows[0]]), default=0)
        names = grid.comments.get(where, [])
        names, where = (
            (names, where) if len(names) == len(grid.rows[rows[0]]) and where else ([], 0)
        )
    if options.header is None and where != 1:
        guesses.append(Guess("Header", f"{unit} {where}" if where else "none", "--header"))
    if comments := [place for place in grid.comments if place != where]:
        guesses.append(
            Guess("Comments", f"{counted(len(comments), 'line')} left out", "--first-row")
        )

    first, last = 0, len(rows)
    while options.first_row is None and first < min(last, 3) and _is_units(finder, rows[first]):
        first += 1
    while (
        options.last_row is None and last > first and finder.is_footer(rows[last - 1], len(names))
    ):
        last -= 1
    for what, left_out, flag in [
        ("Units", rows[:first], "--first-row"),
        ("Footer", rows[last:], "--last-row"),
    ]:
        if left_out:
            places = listed(grid.places[i] for i in left_out)
            guesses.append(Guess(what, f"{unit} {places} left out", flag))
    low, high = options.first_row or 0, options.last_row or grid.places[-1]
    rows = [i for i in rows[first:last] if low <= grid.places[i] <= high]
    if not rows:
        raise InputError("The file has no rows of data. Check it, or set --header and --delimiter.")
    if len(finder.columns) == 1 == len(_filled(names)) == len(_filled(grid.rows[rows[0]])):
        rows = list(
            range(rows[0], rows[-1] + 1)
        )  # in a lone column, a blank line is a missing value
    return _squared(grid, [str(name).strip() for name in names], rows)


def _is_units(finder: _Finder, i: int) -> bool:
    values, words = finder.tally(i)
    return words > 0 and not values


def _squared(grid: Grid, names: list[str], rows: list[int]) -> Body:
    """Rows of one width. A row that is longer or shorter would put values in the wrong columns."""
    cells, places = [grid.rows[i] for i in rows], [grid.places[i] for i in rows]
    widths = Counter(map(len, cells))
    usual = widths.most_common(1)[0][0]
    if names and usual == len(names) + 1 and _are_row_names(grid, cells):
        names = ["", *names]
        grid.guesses.append(Guess("Row names", "the first column, which has no name", "--header"))
    width = len(names) or usual
    require_shape(len(cells), width)
    if set(widths) != {width}:
        # Some writers drop empty cells at the end of a row. That is safe to assume only of
        # columns that are often empty.
        filled = [sum(len(row) > j and row[j] != "" for row in cells[:1000]) for j in range(width)]
        dense = [j for j in range(width) if filled[j] > 0.9 * len(cells[:1000])]
        needed = width if grid.delimiter == " " else max(dense, default=-1) + 1
        for row, place in zip(cells, places, strict=True):
            if 0 < len(row) < needed or _filled(row[width:]):
                raise InputError(
                    f"{grid.unit.capitalize()} {place} has {counted(len(row), 'cell')}, and "
                    "the table has "
                    f"{counted(width, 'column')}. Correct it, or check --delimiter, --header "
                    "and --last-row."
                )
        cells = [row[:width] + [""] * (width - len(row)) for row in cells]
    names = [
        name.removeprefix("'") if name[:2] in ("'=", "'+", "'-", "'@") else name for name in names
    ]
    return Body(names or [""] * width, cells, places)


def _are_row_names(grid: Grid, cells: list[list[Any]]) -> bool:
    """R writes one name fewer than cells. So does a decimal comma among commas, hence the care."""
    first = [row[0] for row in cells if row]
    counting = first == [str(i) for i in range(1, len(first) + 1)]
    words = grid.delimiter != "," and not any(map(is_value, first[:20]))
    return (
        len(set(first)) == len(first)
        and bool(cells[0][-1])
        and (counting or words or (grid.quotes and grid.delimiter != ","))
    )
