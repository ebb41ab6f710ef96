"""Tables that do not have one row for each time, turned into ones that do.

Each shape is an entry of ``_SHAPES``. It is given a row that may be its header, and returns the
turned table, or None if the grid has not that shape.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from cpreport.data.read.grid import Body, Grid
from cpreport.data.read.layout import find_body, squared
from cpreport.data.read.marks import TIME_WORD, filled, is_marked, is_value, text_of, time_kind
from cpreport.data.read.options import ReadOptions, require_shape
from cpreport.data.table import Guess, folded
from cpreport.data.time import fiscal
from cpreport.data.time.periods import is_split_year, month_number
from cpreport.support.errors import InputError, listed

_SEARCHED = 60  # rows, for the header
_FEWEST_TIMES = 5
_NO_FRACTION = re.compile(r"\d+(\.(0[1-9]|1[0-2]?))?")  # but a month may follow, as in 1995.01
_YEAR = re.compile(r"(1[5-9]\d\d|2[01]\d\d)\D{0,4}")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def _month(head: str) -> float:
    bare = re.sub(r"^[Mm](?=\d)|(?<=\d)月$", "", head[:12])
    return 0 if head == "M13" else month_number(bare)  # M13 is the annual mean


def _quarter(head: str) -> float:
    found = re.fullmatch(
        r"(?:q|qtr|quarter|t) ?0?([1-4])|([1-4])\w{0,2} ?(?:q|qtr|quarter)", head, re.I
    )
    return int(found[1] or found[2]) if found else _ROMAN.get(head.lower(), 0)


# The parts of a year: how many, the number that a head stands for, and how the time is written.
_PARTS = ((12, _month, "{}-{:02d}"), (4, _quarter, "{}Q{}"))


def shaped_body(grid: Grid, options: ReadOptions) -> Body:
    """The table of a grid, with one row for each time."""
    rows = (i for i, row in enumerate(grid.rows) if filled(row))
    if options.header is not None:
        # Without a formula to say otherwise, a given header is taken as it stands.
        rows = (i for i in rows if options.wanted and grid.places[i] == options.header)
    if options.header is None and options.first_row in grid.places:
        first = grid.places.index(options.first_row)
        if _time_columns(list(map(text_of, grid.rows[first]))):  # the header of a later block
            rows = (i for i in [first])
    data = 0
    for i in islice(rows, _SEARCHED):
        require_shape(1, len(grid.rows[i]))
        heads = list(map(text_of, grid.rows[i]))
        for shape in _SHAPES:
            if body := shape(grid, i, heads, options):
                return body
        if (data := data + (sum(map(is_value, heads)) >= _FEWEST_TIMES)) > 1:
            break
    return find_body(grid, options)


def _is_asked(heads: list[str], options: ReadOptions) -> bool:
    """Whether the formula names a column of the table as it stands."""
    named = {folded(head) for head in heads if not TIME_WORD.fullmatch(head)}
    return bool(named & set(map(folded, options.wanted)))


@dataclass(frozen=True)
class _Parts:
    """Where all the months or quarters stand, in order from the part ``start``; and their form."""

    places: list[int]
    form: str
    start: int

    def times(self, label: str) -> list[str]:
        """Write the time of each part of the year that has this label."""
        count, year = len(self.places), int(label[:4])
        parts = (np.arange(count) + self.start - 1) % count + 1
        if is_split_year(label):
            years = year + (parts < self.start)
        else:
            years = fiscal.calendar_years(np.full(count, year), parts, self.start)
        return [self.form.format(*pair) for pair in zip(years, parts, strict=True)]

    def record(self, grid: Grid, label: str) -> None:
        if self.start > 1 and not is_split_year(label):
            grid.guesses.append(fiscal.guess_of(self.start, int(label[:4]), "--header"))


def _parts_of_year(heads: list[str]) -> _Parts | None:
    """Months may start anywhere, as a water year does. Quarters start with the first."""
    for count, number, form in _PARTS:
        found = {j: int(part) for j, head in enumerate(heads) if (part := number(head)) >= 1}
        start = next(iter(found.values()), 1) if count == 12 else 1
        if list(found.values()) == [(start + k - 1) % count + 1 for k in range(count)]:
            return _Parts(list(found), form, start)
    return None


def _year_in(cell: str, parts: _Parts) -> str | None:
    """Give the label of a year. One such as 2015/16 needs months that run over New Year."""
    if parts.start > 1 and is_split_year(cell) and cell[:4].isdecimal():
        return cell
    found = _YEAR.fullmatch(re.sub(r"^[FW]Y ?", "", cell) if parts.start > 1 else cell)
    return found[1] if found else None


def _years_by_parts(grid: Grid, i: int, heads: list[str], options: ReadOptions) -> Body | None:
    """A row for each year, and a column for each month or quarter."""
    if not (parts := _parts_of_year(heads)) or _is_asked(heads, options):
        return None
    columns, trial = parts.places, replace(grid, rows=list(grid.rows), guesses=[])
    if columns[0] == 0:  # R prints no name over the years
        heads, columns = ["", *heads], [j + 1 for j in columns]
    trial.rows[i] = heads
    near = range(i + 1, min(i + 6, len(grid.rows)))
    dated = [j for j in range(columns[0]) if any(_year_in(grid.text(k, j), parts) for k in near)]
    if not dated or any(folded(head) in ("day", "dy", "dd", "tag") for head in heads):
        return None
    key = dated[-1]
    years = [k for k in range(i + 1, len(grid.rows)) if _year_in(grid.text(k, key), parts)]
    # The latest year may stop short. Split at spaces, an annual figure could slide into a month.
    if grid.delimiter != " " or columns[-1] == len(heads) - 1:
        latest = max(years, key=lambda k: grid.text(k, key))
        trial.rows[latest] = grid.rows[latest] + [""] * (len(heads) - len(grid.rows[latest]))
    body = find_body(trial, replace(options, header=grid.places[i]))
    labels = [j for j in range(columns[0]) if j != key and heads[j]]
    found = [_year_in(text_of(row[key]), parts) for row in body.rows]
    keys = {tuple(row[: columns[0]]) for row in body.rows}
    dummies = all(text_of(row[j]) in ("0", "1") for row in body.rows for j in columns)
    if sum(map(bool, found)) < 0.8 * len(found) or len(keys) < len(found) or dummies:
        return None
    rows, places = [], []
    for row, place, year in zip(body.rows, body.places, found, strict=True):
        if year is None:
            raise InputError(
                f"{grid.unit.capitalize()} {place} has no year, but stands in a table of years. "
                "Correct it, or leave it out with --first-row or --last-row."
            )
        for time, j in zip(parts.times(year), columns, strict=True):
            rows.append([time, *[row[k] for k in labels], row[j]])
            places.append(place)
    grid.guesses += trial.guesses
    parts.record(grid, str(found[0]))
    shape = f"years by {heads[columns[0]]} to {heads[columns[-1]]}, as one series"
    _record(grid, i, shape, heads, columns)
    return Body(["time", *[heads[j] for j in labels], "value"], rows, places, grid.unit)


@dataclass(frozen=True)
class _Wide:
    """A table with times across the top: ``times`` head the ``columns``, ``names`` the rows."""

    body: Body
    rows: list[int]
    columns: list[int]
    times: list[str]
    names: list[str]


def _parts_by_years(grid: Grid, i: int, heads: list[str], options: ReadOptions) -> Body | None:
    """A column for each year, and a row for each month or quarter."""
    wide = _wide(grid, i, heads, options)
    if not wide or not all(map(_YEAR.fullmatch, wide.times)) or _is_asked(wide.names, options):
        return None
    if not (parts := _parts_of_year(wide.names)):
        return None
    kept = parts.places
    rows = [
        [time, wide.body.rows[k][j]]
        for year, j in zip(wide.times, wide.columns, strict=True)
        for time, k in zip(parts.times(year[:4]), kept, strict=True)
    ]
    parts.record(grid, wide.times[0][:4])
    shape = f"{wide.names[kept[0]]} to {wide.names[kept[-1]]} by years, as one series"
    _record(grid, i, shape, heads, wide.columns)
    _record_other_rows(grid, i, [wide.rows[k] for k in kept])
    places = [wide.body.places[k] for k in kept] * len(wide.times)
    return Body(["time", "value"], rows, places, grid.unit)


def _times_across(grid: Grid, i: int, heads: list[str], options: ReadOptions) -> Body | None:
    """A column for each time, and a row for each series."""
    if not (wide := _wide(grid, i, heads, options)):
        return None
    require_shape(len(wide.columns), len(wide.rows) + 1)
    _record(grid, i, "times across the columns", heads, wide.columns)
    _record_other_rows(grid, i, wide.rows)
    rows: list[list[Any]] = [
        [time, *[row[j] for row in wide.body.rows]]
        for time, j in zip(wide.times, wide.columns, strict=True)
    ]
    return Body(["time", *wide.names], rows, [j + 1 for j in wide.columns], "column")


def _wide(grid: Grid, i: int, heads: list[str], options: ReadOptions) -> _Wide | None:
    columns = _time_columns(heads)
    if not columns or _is_asked(heads, options):
        return None
    rows = _series_rows(grid, i, columns, options)
    labels = [[grid.text(k, j) for k in rows] for j in range(columns[0])]
    # Times down the side are the axis, and so may numbers be.
    worded = any(cell and not is_value(cell) for label in labels for cell in label)
    if not rows or any(map(_are_times, labels)) or (len(rows) > 1 and not worded):
        return None
    for before, k in pairwise(rows):
        if len(_time_columns(list(map(text_of, grid.rows[k])))) >= len(columns) - 1:
            raise InputError(
                f"A second block of data starts at {grid.unit} {grid.places[k]}. Choose one with "
                f"--last-row {grid.places[before]}, or --first-row {grid.places[k]}."
            )
    body = squared(grid, heads, rows)
    times = [re.sub(r" \[YR\d+\]$", "", heads[j]) for j in columns]
    names = _series_names(labels, options) if labels else ["value"]
    return _Wide(body, rows, columns, times, names) if body.names == heads else None


def _time_columns(heads: list[str]) -> list[int]:
    """The columns that distinct times of one kind head, if most are such."""
    kinds = list(map(time_kind, heads))
    counts = Counter(filter(None, kinds))
    if sum(counts.values()) <= len(filled(heads)) / 3:
        return []
    kind, count = counts.most_common(1)[0]
    columns = [j for j, each in enumerate(kinds) if each == kind]
    times = [heads[j] for j in columns]
    if count < _FEWEST_TIMES or len(set(times)) < count:
        return []
    # A row of measurements can look like years or like 199501, but not throughout and in order.
    if any(re.fullmatch(r"[\d.]+", time) and time.count(".") < 2 for time in times):
        numbers = [
            head for head, each in zip(heads, kinds, strict=True) if not each and is_value(head)
        ]
        plausible = all(
            _YEAR.fullmatch(time[:4]) and _NO_FRACTION.fullmatch(time) for time in times
        )
        if numbers or not plausible or times not in (sorted(times), sorted(times, reverse=True)):
            return []
    return columns


def _series_rows(grid: Grid, header: int, columns: list[int], options: ReadOptions) -> list[int]:
    low, high = options.first_row or 0, options.last_row or grid.places[-1]
    rows = []
    for k in range(header + 1, len(grid.rows)):
        if low <= grid.places[k] <= high and filled(row := grid.rows[k]):
            cells, labels = filled(row[columns[0] :]), filled(row[: columns[0]])
            if any(is_value(cell) or is_marked(cell) for cell in cells) or (
                labels
                and (len(cells) > 1 or 1 < len(labels) == columns[0])
                and len(row) > columns[-1]
            ):
                rows.append(k)
    return rows


def _are_times(cells: list[str]) -> bool:
    return len(set(cells)) > 1 and sum(bool(time_kind(cell)) for cell in cells) > 0.8 * len(cells)


def _series_names(labels: list[list[str]], options: ReadOptions) -> list[str]:
    """The labels that the formula uses, or the shortest that tell the rows apart, or all joined."""
    wanted = set(map(folded, options.wanted))
    words = [label for label in labels if not all(is_value(c) for c in label if c)] or labels
    varying = [label for label in words if len(set(label)) > 1] or words
    # A name and its code group the rows alike, so the shorter is enough.
    by_length = sorted(varying, key=lambda label: -sum(map(len, label)))
    shortest = {tuple(map(label.index, label)): label for label in by_length}
    varying = [label for label in varying if label in shortest.values()]
    joined = [" ".join(filter(None, cells)) for cells in zip(*varying, strict=True)]

    def merit(names: list[str]) -> tuple[int, bool, int]:
        distinct = all(names) and len(set(names)) == len(names)
        return len(wanted & set(map(folded, names))), distinct, -sum(map(len, names)) * distinct

    return max([joined, *words], key=merit)


def _record(grid: Grid, header: int, shape: str, heads: list[str], columns: list[int]) -> None:
    others = filled([heads[j] for j in sorted(set(range(columns[0], len(heads))) - set(columns))])
    left_out = f"; {listed(others)} left out" if others else ""
    value = f"{shape}, under {grid.unit} {grid.places[header]}{left_out}"
    grid.guesses.append(Guess("Shape", value, "--header"))


def _record_other_rows(grid: Grid, header: int, kept: list[int]) -> None:
    others = sorted(set(range(header + 1, len(grid.rows))) - set(kept))
    if places := [grid.places[k] for k in others if filled(grid.rows[k])]:
        value = f"{grid.unit} {listed(places)} left out"
        grid.guesses.append(Guess("Other rows", value, "--first-row, --last-row"))


_SHAPES: tuple[Callable[[Grid, int, list[str], ReadOptions], Body | None], ...] = (
    _years_by_parts,
    _parts_by_years,
    _times_across,
)
