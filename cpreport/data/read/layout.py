"""Finding the table in a grid of cells: its header, its first row and its last."""

import re
from collections import Counter
from typing import Any

from cpreport.data.read.blocks import one_block
from cpreport.data.read.grid import SEARCHED, Body, Grid, Survey
from cpreport.data.read.headers import MOST_UNITS, header_row, joined_names, names_in_comment
from cpreport.data.read.marks import filled, is_marked, is_value
from cpreport.data.read.options import ReadOptions, require_shape
from cpreport.data.table import Guess
from cpreport.support.errors import InputError, counted, listed

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|insgesamt|mean|average|count)\b", re.I)
# A word or a status flag, but nothing that could scale the number before it.
_REMARK = re.compile(r"(?!(?i:[mb]ill|trill|thous|lakh|crore))\(?[^\W\d]{4,}.*|[per*#]")


def find_body(grid: Grid, options: ReadOptions) -> Body:
    """The table of a grid in which each row is an observation."""
    survey, guesses, unit = Survey(grid, options), grid.guesses, grid.unit
    header = header_row(survey)
    rows = [i for i in survey.used if header is None or i > header]
    names: list[str] = []
    where = 0
    if header is not None:
        names, where = [str(name).strip() for name in grid.rows[header]], grid.places[header]
    elif options.header is None and rows:
        names, where = names_in_comment(survey, rows[0])
    if options.header is None and where != 1:
        guesses.append(Guess("Header", f"{unit} {where}" if where else "none", "--header"))
    if comments := [place for place in grid.comments if place != where]:
        guesses.append(
            Guess("Comments", f"{counted(len(comments), 'line')} left out", "--first-row")
        )

    start = _first_of_data(survey, rows)
    if header is not None and start < len(rows):
        names = joined_names(survey, header, rows[start])
    first = start if options.first_row is None else 0
    last = len(rows) if options.last_row else _end_of_data(survey, rows, first, len(names))
    codes = [i for i in rows[:first] if survey.tally(i)[0]]
    for what, left_out, flag in [
        ("Units", [i for i in rows[:first] if i not in codes], "--first-row"),
        ("Codes under the header", codes, "--first-row"),
        ("Footer", rows[last:], "--last-row"),
    ]:
        if left_out:
            places = listed(grid.places[i] for i in left_out)
            guesses.append(Guess(what, f"{unit} {places} left out", flag))
    low, high = options.first_row or 0, options.last_row or grid.places[-1]
    rows = [i for i in rows[first:last] if low <= grid.places[i] <= high]
    if not rows:
        raise InputError("The file has no rows of data. Check it, or set --header and --delimiter.")
    rows = one_block(survey, rows, header)
    if len(survey.columns) == 1 == len(filled(names)) == len(filled(grid.rows[rows[0]])):
        # In a lone column, a blank line is a missing value.
        rows = list(range(rows[0], rows[-1] + 1))
    if grid.delimiter == " ":
        _drop_remarks(survey, rows, len(names))
    return squared(grid, [name.strip() for name in names], rows)


def _first_of_data(survey: Survey, rows: list[int]) -> int:
    """How many rows of units, codes or properties stand between the header and the data."""
    first = 0
    while first < min(len(rows), MOST_UNITS) and survey.is_words(rows[first]):
        first += 1
    if survey.key is None:
        return first
    for k, i in enumerate(rows[:SEARCHED]):
        label = survey.grid.text(i, survey.key)
        if is_value(label):
            return first
        # A label where the time belongs. One with a digit may be a time with a slip in it.
        labelled = label.casefold() not in survey.missing and not re.search(r"\d", label)
        if labelled or survey.is_words(i):
            first = k + 1
    return 0


def _end_of_data(survey: Survey, rows: list[int], first: int, width: int) -> int:
    """Where the footer starts."""
    last = len(rows)
    while last > first and _is_footer(survey, rows[last - 1], width):
        last -= 1
    if survey.key is None:
        return last
    # Notes may hold numbers too, but no times, and no row of values alone.
    for k in range(last - 1, max(first, last - SEARCHED), -1):
        values, words = survey.tally(rows[k])
        if survey.is_timed(rows[k]) or (values > 1 and not words):
            break
        if survey.is_timed(rows[k - 1]):
            apart = survey.follows_blank(rows[k]) or (words > 1 and not values)
            return k if apart and words > values else last
    return last


def _is_footer(survey: Survey, i: int, width: int) -> bool:
    row = survey.grid.rows[i]
    values, words = survey.tally(i)
    cells = filled(row)
    if _SUMMARY.match(str(cells[0]).strip()) and (words or survey.follows_blank(i)):
        return True
    if values or any(is_marked(row[j]) for j in survey.columns if j < len(row) == width):
        return False
    return bool(survey.columns) and bool(words or (len(cells) == 1 < width and survey.kinds(i)))


def _drop_remarks(survey: Survey, rows: list[int], width: int) -> None:
    """Words after the last value of a line, such as "Provisional", are no cells."""
    grid, remarked = survey.grid, []
    for i in rows:
        row = grid.rows[i]
        if 0 < width < len(row) and _REMARK.fullmatch(row[width]):
            kinds = survey.kinds(i)
            if all(kinds.get(j, True) for j in (width - 1, *survey.columns) if j < width):
                grid.rows[i] = row[:width]
                remarked.append(grid.places[i])
    if remarked:
        value = f"left off the end of line {listed(remarked)}"
        grid.guesses.append(Guess("Remarks", value, "--last-row"))


def squared(grid: Grid, names: list[str], rows: list[int]) -> Body:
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
        counts = [sum(len(row) > j and row[j] != "" for row in cells[:1000]) for j in range(width)]
        dense = [j for j in range(width) if counts[j] > 0.9 * len(cells[:1000])]
        needed = width if grid.delimiter == " " else max(dense, default=-1) + 1
        for row, place in zip(cells, places, strict=True):
            if 0 < len(row) < needed or filled(row[width:]):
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
    return Body(names or [""] * width, cells, places, grid.unit)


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
