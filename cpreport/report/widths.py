"""Markdown tables whose columns share a printed page so that no word or number breaks."""

from collections.abc import Sequence

LONG_WORD = 24  # a longer one, such as a hash, may break rather than widen its column
_PAGE, _PADDING = 96, 2  # in characters of a table's font


def pipe_table(
    typed: Sequence[Sequence[str]], cells: Sequence[Sequence[str]], right: Sequence[bool]
) -> list[str]:
    """The lines. ``typed`` is the text that ``cells`` show; both begin with the header."""
    dashes = ["-" * round(2 * width) for width in _widths(typed)]
    rule = [f"{d}:" if aligned else f":{d}" for d, aligned in zip(dashes, right, strict=True)]
    head, *body = ["| " + " | ".join(row) + " |" for row in cells]
    return [head, "|" + "|".join(rule) + "|", *body]


def _length(word: str) -> float:
    """Digits are wider than most letters."""
    return sum(1.1 if character.isdigit() else 0.9 for character in word)


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """Each column gets its longest word, and a share of the rest by how much more it could use."""
    least, wanted = [], []
    for title, *cells in zip(*rows, strict=True):
        words = [1.4 * _length(word) for word in title.split(" ")]  # it is bold
        words += [_length(word) for cell in cells for word in cell.split(" ")]
        least.append(min(max(words), LONG_WORD) + _PADDING)
        longest = max([0.7 * len(title), *map(len, cells)]) + _PADDING
        wanted.append(max(longest - least[-1], 0))
    room = max(_PAGE - sum(least), 0)
    if sum(wanted) <= room:
        spare = (room - sum(wanted)) / len(least)
        return [a + b + spare for a, b in zip(least, wanted, strict=True)]
    weights = [more**0.7 for more in wanted]
    return [a + room * weight / sum(weights) for a, weight in zip(least, weights, strict=True)]
