"""Tables that stand one below the other, under their own headers or at their own frequencies."""

from dataclasses import dataclass
from itertools import groupby

from cpreport.data.read.grid import Survey
from cpreport.data.read.marks import filled, text_of, time_kind
from cpreport.data.table import Guess
from cpreport.support.errors import InputError, listed

_ONES = str.maketrans("023456789", "111111111")  # times of one form then share a cached answer
_MOST_NAMED = 8


@dataclass(frozen=True)
class _Block:
    rows: list[int]
    header: int | None = None
    kind: str | None = None


def one_block(survey: Survey, rows: list[int], header: int | None) -> list[int]:
    """The rows without repeats of the header. Several tables are refused, naming each."""
    grid = survey.grid
    blocks, between = _under_headers(survey, rows)
    if len(blocks) > 1 and _is_continued(survey, blocks, header):
        places = listed(grid.places[i] for i in between)
        grid.guesses.append(
            Guess("Repeated header", f"{grid.unit} {places} left out", "--last-row")
        )
        blocks = [_Block([i for block in blocks for i in block.rows])]
    blocks = [part for block in blocks for part in _by_frequency(survey, block)]
    if len(blocks) < 2:
        return blocks[0].rows
    spans, options = [], []
    for block in blocks[:_MOST_NAMED]:
        first, last = grid.places[block.rows[0]], grid.places[block.rows[-1]]
        own = "" if block.header is None else f"--header {grid.places[block.header]} "
        spans.append(f"{first}–{last}" + (f" ({block.kind})" if block.kind else ""))
        options.append(f"{own}--first-row {first} --last-row {last}")
    more = ", and further down" if len(blocks) > _MOST_NAMED else ""
    raise InputError(
        f"The file holds {len(blocks)} blocks of data, at {grid.unit}s {listed(spans)}{more}. "
        f"Choose one with {', or '.join(options)}."
    )


def _under_headers(survey: Survey, rows: list[int]) -> tuple[list[_Block], list[int]]:
    """The blocks that rows of names or titles divide, and the dividing rows."""
    grid, j = survey.grid, max(survey.columns, default=0) if survey.key is None else survey.key

    def divides(i: int) -> bool:
        if grid.text(i, j)[-1:].isdigit() and not survey.follows_blank(i):
            return False  # the quick answer for nearly every row
        values, words = survey.tally(i)
        titled = words and len(survey.columns) > 1 and survey.follows_blank(i)
        return not values and bool(words > 1 or titled)

    blocks: list[_Block] = []
    between: list[int] = []
    header = None
    for dividing, group in groupby(rows, divides):
        run = list(group)
        if dividing:
            between += run
            header = max(run, key=lambda i: len(filled(grid.rows[i])))
            header = header if len(filled(grid.rows[header])) > 1 else None
        else:
            blocks.append(_Block(run, header if blocks else None))
    if any(len(block.rows) < 2 for block in blocks[:-1]) or len(blocks) < 2:
        return [_Block(rows)], []  # stray text, which is named if its column is used
    return blocks, between


def _is_continued(survey: Survey, blocks: list[_Block], header: int | None) -> bool:
    """Whether each block has the first one's names, and further times of the same kind."""
    grid, key = survey.grid, survey.key
    if header is None or key is None:
        return False
    names = list(map(text_of, grid.rows[header]))
    if any(
        b.header is None or list(map(text_of, grid.rows[b.header])) != names for b in blocks[1:]
    ):
        return False
    times = [{grid.text(i, key) for i in block.rows} for block in blocks]
    firsts = [grid.text(block.rows[0], key) for block in blocks]
    kinds = {(time_kind(text), "." in text) for text in firsts}  # 1995.01 is no plain year
    return len(kinds) == 1 and len(set().union(*times)) == sum(map(len, times))


def _by_frequency(survey: Survey, block: _Block) -> list[_Block]:
    """Years, then quarters, then months. Kinds that alternate are left to the time step."""
    grid, key = survey.grid, survey.key
    if key is None or survey.options.where:
        return [block]
    runs = groupby(block.rows, lambda i: time_kind(grid.text(i, key).translate(_ONES)))
    parts = [_Block(list(run), block.header, kind) for kind, run in runs]
    kinds = {part.kind for part in parts}
    if None in kinds or len(kinds) < len(parts) or any(len(part.rows) < 2 for part in parts):
        return [block]
    return parts
