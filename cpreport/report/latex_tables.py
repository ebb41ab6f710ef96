"""LaTeX tables that fit the page of the ``article`` class, and need no package but booktabs.

Lengths are in ems of the table's font, unless they say points.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpreport.report.escape import latex, one_line

_PAGE_WIDTH = 345  # points, at 10pt. The class's larger sizes have wider pages
_PAGE_HEIGHT = 480  # points, of 550: the rules and the spaces around them take some
#: Sizes in points, in the order of preference, and the points in an em of the widths below. Smaller
#: type has relatively wider letters.
_EMS = {9: 8.8, 8: 8.0, 7: 7.55}
_GAP = 6  # points between columns
_LEADING = 1.2
_CAPTION_LINE, _CAPTION_LEADING = 65, 14  # letters and points
_LONG_WORD = 12.0  # a longer one, such as a hash, may break
_READABLE = 9.0  # a column of prose is no narrower, if a smaller font can give it that
_PENDING_FLOATS = 10  # LaTeX stops if too many wait for a page
#: Widths in Computer Modern at 8 points, rounded up. Any other letter is taken for a wide one.
_WIDTHS = {
    letter: width
    for width, letters in [
        (0.31, "!',.:;[]il"),
        (0.36, "fj- "),
        (0.42, "I()rts"),
        (0.48, "cez"),
        (0.54, "$*/0123456789?ago–"),
        (0.6, "JSbdhknpquvxy"),
        (0.84, "ABCDEFGHKLNOPQRTUVXYZw&+=@<>_"),
        (0.9, "#%m"),
    ]
    for letter in letters
}
_WIDE = 1.1

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class _Layout:
    """Some of a table's columns, by their places, with a size in points and a width for each."""

    columns: Sequence[int]
    size: int
    widths: Sequence[float]


def latex_table(label: str, caption: str, rows: Rows, right: Sequence[bool]) -> str:
    """Write ``rows`` of plain text, the header first, with the ``right`` columns aligned so.

    Text wraps, and the font shrinks. What is still too wide or too long continues in further floats
    under the same number, each with the header and the first column.
    """
    rows = [[one_line(cell) for cell in row] for row in rows]
    floats: list[str] = []
    for layout in _layouts(rows, right):
        head, *body = ([row[column] for column in layout.columns] for row in rows)
        aligned = [right[column] for column in layout.columns]
        for part in _pages(caption, head, body, layout):
            title = [rf"\caption{{{latex(caption)}}}", rf"\label{{{label}}}"]
            if floats:
                title = [r"\addtocounter{table}{-1}", r"\caption[]{Continued.}"]
            floats.append(_float(title, [head, *part], aligned, layout))
            if len(floats) % _PENDING_FLOATS == 0:
                floats[-1] += "\\clearpage\n"
    return "".join(floats)


def _length(text: str) -> float:
    return sum(_WIDTHS.get(letter, _WIDE) for letter in text)


def _layouts(rows: Rows, right: Sequence[bool]) -> Iterator[_Layout]:
    """Share the columns among as few floats as the smallest font allows."""
    least, natural = [], []
    for (title, *cells), is_numeric in zip(zip(*rows, strict=True), right, strict=True):
        words = [word for text in (title, *cells) for word in text.split()]
        unbroken = [min(_length(word), _LONG_WORD) for word in words]
        unbroken += map(_length, cells if is_numeric else [])
        least.append(max(unbroken, default=0.0))
        natural.append(max(map(_length, [title, *cells])))
    columns = [0]
    for column in range(1, len(right)):
        wider = [*columns, column]
        if len(columns) > 1 and sum(least[j] for j in wider) > _room(len(wider), min(_EMS)):
            yield _fitted(columns, least, natural, right)
            wider = [0, column]
        columns = wider
    yield _fitted(columns, least, natural, right)


def _room(n_columns: int, size: int) -> float:
    return (_PAGE_WIDTH - _GAP * (n_columns - 1)) / _EMS[size]


def _fitted(
    columns: Sequence[int], least: Sequence[float], natural: Sequence[float], right: Sequence[bool]
) -> _Layout:
    """Each column gets its longest word, and a share of the rest by how much more it could use."""
    readable = [
        least[j] if right[j] else max(least[j], min(natural[j], _READABLE)) for j in columns
    ]
    size = next((s for s in _EMS if sum(readable) <= _room(len(columns), s)), min(_EMS))
    room = _room(len(columns), size)
    widths = readable if sum(readable) <= room else [least[j] for j in columns]
    wanted = [natural[j] - width for j, width in zip(columns, widths, strict=True)]
    share = min((room - sum(widths)) / sum(wanted), 1.0) if sum(wanted) else 0.0
    widths = [width + share * more for width, more in zip(widths, wanted, strict=True)]
    return _Layout(columns, size, widths)


def _pages(caption: str, head: Sequence[str], body: Rows, layout: _Layout) -> Iterator[Rows]:
    """Share the rows among floats that each fit a page."""

    def height(row: Sequence[str]) -> float:
        return _LEADING * layout.size * max(map(_lines, row, layout.widths))

    part: list[Sequence[str]] = []
    used = height(head) + _CAPTION_LEADING * (len(caption) // _CAPTION_LINE + 1)
    for row in body:
        if part and used + height(row) > _PAGE_HEIGHT:
            yield part
            part, used = [], height(head) + _CAPTION_LEADING
        part.append(row)
        used += height(row)
    yield part


def _wraps(text: str, width: float) -> bool:
    return _length(text) > width + 1e-9


def _lines(text: str, width: float) -> int:
    if not _wraps(text, width):
        return 1
    lines, used = 1, 0.0
    for word in map(_length, text.split()):
        if used and used + word > width:
            lines, used = lines + 1, 0.0
        if word > width:  # it breaks
            lines, word = lines + int(word // width), word % width
        used += word + _WIDTHS[" "]
    return lines


def _float(title: Sequence[str], rows: Rows, right: Sequence[bool], layout: _Layout) -> str:
    def line(row: Sequence[str], anchor: str) -> str:
        cells = zip(row, layout.widths, right, strict=True)
        return " & ".join(_cell(*cell, layout.size, anchor) for cell in cells) + r" \\"

    columns = "".join("r" if aligned else "l" for aligned in right)
    lines = [
        r"\begin{table}",
        r"\centering",
        *title,
        r"\smallskip",
        rf"\fontsize{{{layout.size}}}{{{_LEADING * layout.size:.1f}}}\selectfont",
        rf"\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        *[r"\toprule", line(rows[0], "b"), r"\midrule"],
        *(line(row, "t") for row in rows[1:]),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cell(text: str, width: float, right: bool, size: int, anchor: str) -> str:
    if not _wraps(text, width):
        return latex(text)
    words = [_breakable(word) if _wraps(word, width) else latex(word) for word in text.split()]
    ragged = r"\raggedleft" if right else r"\raggedright"
    points = int(10 * width * _EMS[size]) / 10
    return rf"\parbox[{anchor}]{{{points}pt}}{{{ragged}\strut {' '.join(words)}\strut}}"


def _breakable(word: str) -> str:
    """Let a word break after every few letters. It gets no hyphen, which could be misread."""
    return r"\allowbreak{}".join(map(latex, re.findall(".{1,4}", word)))
