"""The names of the columns: from one row, from several, or from a comment."""

from collections import Counter
from itertools import accumulate
from typing import Any

from cpreport.data.read.grid import SEARCHED, Survey
from cpreport.data.read.marks import TIME_WORD, filled, is_value
from cpreport.data.table import Guess, folded
from cpreport.support.errors import DoubtfulReading, InputError, listed, quoted

_LEVELS = 2  # rows on either side of the header that may complete its names
_COMMENTS = 5  # comments above the data that may hold the names
MOST_UNITS = 3  # rows of words under a header, where no times show that more are not data


def header_row(survey: Survey) -> int | None:
    """The row of names: of those above the first clean data, the one with the most of them."""
    grid, options, top = survey.grid, survey.options, survey.used[:SEARCHED]
    if options.header is not None:
        if options.header and options.header not in grid.places:
            raise InputError(f"There is no {grid.unit} {options.header}. Correct --header.")
        return grid.places.index(options.header) if options.header else None
    clean = list(map(survey.is_clean, top))
    start = next((k for k in range(len(top)) if all(clean[k : k + 2])), 1)
    data = top[min(start, len(top) - 1)]
    if (own := _header_of_block(survey, data)) is not None:
        return own

    def merit(k: int) -> tuple[int, ...]:
        row = grid.rows[top[k]]
        names = {folded(str(cell)) for cell in filled(row)}
        values, words = survey.tally(top[k])
        # Split at spaces, a sentence has more words than the header has names.
        fits = grid.delimiter == " " and len(grid.rows[data]) - len(row) in (0, 1)
        blanks = data - top[k] - (start - k)
        fullness = len(names) * (words > values)
        # A lone Date over several columns names the index, under the header proper.
        asked = len(names & survey.wanted) if len(names) > 1 or not _is_label(survey, row) else 0
        return asked, fits, fullness, len(row) > 1, -blanks, -k

    above = [k for k in range(start) if not clean[k]]
    if not above:
        return None
    best = max(above, key=merit)
    if start - best > MOST_UNITS + 1 and TIME_WORD.fullmatch(grid.text(top[start - 1], 0)):
        best = max(start - 1, best, key=lambda k: merit(k)[:3])  # after a list of properties
    if start - best > MOST_UNITS + 1 and not merit(best)[0]:
        # A name that is joined from several rows stands in none, but its first word does.
        near = [k for k in above if start - k <= MOST_UNITS and _begins_a_name(survey, top[k])]
        best = near[0] if near else best
    _refuse_a_name_in_two_columns(survey, [top[k] for k in above], top[best])
    return top[best]


def _begins_a_name(survey: Survey, row: int) -> bool:
    starts = tuple(f"{folded(str(cell))} " for cell in filled(survey.grid.rows[row]))
    return any(name.startswith(starts) for name in survey.wanted)


def _refuse_a_name_in_two_columns(survey: Survey, above: list[int], header: int) -> None:
    """In a header that is stacked over several rows, one word may head two columns."""
    grid, width = survey.grid, len(survey.columns)
    stacked = [
        i for i in above if abs(i - header) <= MOST_UNITS and survey.tally(i)[1] > max(width / 2, 1)
    ]
    for name in sorted(survey.wanted):
        places = {
            i: [j for j in survey.columns if folded(grid.text(i, j)) == name] for i in stacked
        }
        rows = [i for i in stacked if len(places[i]) == 1]
        if len({places[i][0] for i in rows}) > 1:
            lines = listed(grid.places[i] for i in rows)
            raise DoubtfulReading(
                f"{quoted(grid.text(rows[-1], places[rows[-1]][0]))} heads different columns in "
                f"{grid.unit}s {lines} of a stacked header. For the names that stand next to the "
                f"data, give --header {grid.places[rows[-1]]}."
            )


def _is_label(survey: Survey, row: list[Any]) -> bool:
    return len(survey.columns) > 1 and bool(TIME_WORD.fullmatch(str(row[0]).strip()))


def _header_of_block(survey: Survey, data: int) -> int | None:
    """The names of a later block, where they stand just above ``--first-row``."""
    grid, first = survey.grid, survey.options.first_row
    if first is None:
        return None
    above = [i for i in survey.used if data < i and grid.places[i] < first]
    for i in reversed(above[-SEARCHED:]):
        if survey.is_words(i) and len(filled(grid.rows[i])) > 1:
            while i - 1 in above and survey.is_words(i - 1) and filled(grid.rows[i - 1][1:]):
                i -= 1
            return i
    return None


def names_in_comment(survey: Survey, data: int) -> tuple[list[str], int]:
    """The names that a comment above the first row of data holds, and its place; else 0."""
    grid = survey.grid
    above = [place for place in grid.comments if place < grid.places[data]][-_COMMENTS:]

    def asked(place: int) -> int:
        return len(survey.wanted & set(map(folded, grid.comments[place])))

    def names(place: int) -> bool:
        cells = grid.comments[place]
        if len(cells) != len(grid.rows[data]):
            return False
        split = grid.delimiter != " " and len(cells) > 1 and not any(map(is_value, cells))
        return place == above[-1] or split or asked(place) > 0 or timed(place)

    def timed(place: int) -> bool:
        return any(map(TIME_WORD.fullmatch, grid.comments[place]))

    place = max(filter(names, above), key=lambda p: (asked(p), timed(p), p), default=0)
    return grid.comments.get(place, []), place


def joined_names(survey: Survey, header: int, data: int) -> list[str]:
    """The header's names. Those that repeat are completed from the rows above and below."""
    grid = survey.grid
    width = len(grid.rows[header])
    names = [str(name).strip() for name in grid.rows[header]]

    def cells(i: int) -> list[str]:
        return [grid.text(i, j) for j in range(width)]

    def spread(row: list[str]) -> list[str]:
        """A merged cell stands over the empty ones on its right."""
        rest: list[str] = list(accumulate(row[1:], lambda left, cell: str(cell or left)))
        return row[:1] + rest

    below = list(range(header + 1, min(header + 1 + _LEVELS, data)))
    above = list(range(header - 1, max(header - 1 - _LEVELS, -1), -1))
    levels = {header: names}
    if below and _spans(survey, names, spread(names), cells(below[0])):
        levels[header] = spread(names)
    base = levels[header]
    for i in [*above, *below]:
        trial = {**levels, i: spread(cells(i)) if i < header else cells(i)}
        whole = _joined(trial)
        asked = (survey.wanted & set(map(folded, whole))) - set(map(folded, _joined(levels)))
        if asked or _repeats(whole, base) < _repeats(_joined(levels), base):
            levels = trial
    counts, whole = Counter(base), _joined(levels)
    names = [
        full
        if (name and counts[name] > 1) or folded(full) in survey.wanted - {folded(name)}
        else name
        for name, full in zip(base, whole, strict=True)
    ]
    if len(levels) > 1:
        places = listed(grid.places[i] for i in sorted(levels))
        grid.guesses.append(Guess("Names", f"joined from {grid.unit}s {places}", "--header"))
    # pandas puts the name of the index under the levels, as in yfinance's files.
    label = next(filter(TIME_WORD.fullmatch, (grid.text(i, 0) for i in below)), "")
    renamed = len(levels) > 1 or folded(label) in survey.wanted
    if label and renamed and survey.key == 0 and not TIME_WORD.fullmatch(names[0]):
        names[0] = label
    return names


def _spans(survey: Survey, names: list[str], spread: list[str], lower: list[str]) -> bool:
    """Whether the header's names each stand over the same several columns of values."""
    groups: dict[str, list[str]] = {}
    for j in sorted(survey.columns):
        if 0 < j < len(names) and spread[j] and lower[j]:
            groups.setdefault(spread[j], []).append(lower[j])
    shapes = Counter(tuple(group) for group in groups.values() if len(set(group)) == len(group) > 1)
    return max(shapes.values(), default=0) > 1


def _joined(levels: dict[int, list[str]]) -> list[str]:
    rows = [levels[i] for i in sorted(levels)]
    return [" ".join(filter(None, parts)) for parts in zip(*rows, strict=True)]


def _repeats(whole: list[str], base: list[str]) -> int:
    named = [full for full, name in zip(whole, base, strict=True) if name]
    return len(named) - len(set(named))
