"""Whether a document that other versions laid out still says what the results do."""

import math
import re
from collections.abc import Iterator, Sequence

from cpreport.record.verify.passages import Passage
from cpreport.support.errors import quoted

#: A sentence like this concludes, in any release.
_HEADLINE = re.compile(
    r"nochangewasfoundinthe|nobreakstandsoutinthe|noconclusioncanbedrawn|theevidenceofachangeinthe"
    r"|(changed|bent)mostlikely|changedandagradualdrift"
)


def omitted(required: Sequence[str], stored: Sequence[Passage]) -> list[str]:
    """Those of the ``required`` texts that the document does not hold."""
    whole = "".join(passage.key for passage in stored)
    return [text for text in required if Passage(text).key not in whole]


def other_headline(stored: Sequence[Passage], again: Sequence[Passage]) -> bool:
    """Whether the document concludes in words that the new run's does not use."""
    theirs, ours = (
        {match[0] for match in _HEADLINE.finditer("".join(passage.key for passage in side))}
        for side in (stored, again)
    )
    return bool(theirs - ours)


def other_figures(stored: Sequence[Passage], again: Sequence[Passage]) -> Iterator[str]:
    """Each passage that has the words of one in the new run, and other numbers."""
    ours: dict[tuple[str, ...], list[list[str]]] = {}
    for passage in again:
        ours.setdefault(passage.frame, []).append(passage.numbers)
    for passage in stored:
        frame, numbers = passage.frame, passage.numbers
        rivals = ours.get(frame) if len("".join(frame)) >= 8 else None
        if rivals and not any(all(map(_close, numbers, rival)) for rival in rivals):
            yield quoted(passage.text.strip(" |"), 120)


def other_figures_in_pages(pages: Sequence[Passage], again: Sequence[Passage]) -> Iterator[str]:
    """The same for a PDF, whose text runs on: each new passage is looked for with any numbers."""
    whole = "".join(page.key for page in pages)
    for passage in again:
        scope, *words = passage.frame
        if not passage.numbers or passage.key in whole or scope not in whole:
            continue
        # Cells run together, so a row of bare numbers is known by its first, and its table.
        start = "" if any(words) else re.escape(passage.numbers[0])
        pattern = start + r"[-\d.e+]+".join(map(re.escape, filter(None, words)))
        pattern += r"[-\d.e+]+" if not words[-1] else ""
        has_others = (scope or len("".join(words)) >= 8) and re.search(pattern, whole)
        if has_others and not (scope and _split_by_a_page(passage, pages)):
            yield f"in place of {quoted(passage.text.strip(' |'), 120)}"


def _split_by_a_page(row: Passage, pages: Sequence[Passage]) -> bool:
    """A tall row's cells may each end on the next page. Its numbers then still stand together."""
    cells = [cell.strip() for cell in row.text.split("|")]
    numbers = "".join(Passage(cell).key for cell in cells if not any(Passage(cell).frame))
    return max(map(len, cells)) > 16 and any(numbers in page.key[-400:] for page in pages)


def _close(one: str, other: str) -> bool:
    return one == other or math.isclose(float(one), float(other), rel_tol=1e-7)
