"""Whether a document that other versions laid out still says what the results do."""

import re
from collections.abc import Iterator, Sequence

from cpreport.record.verify.differences import are_close
from cpreport.record.verify.excuses import Excuses
from cpreport.record.verify.passages import Passage, joined
from cpreport.record.verify.required import Required
from cpreport.support.errors import quoted

#: A sentence like this concludes, in any release.
_HEADLINE = re.compile(
    r"nochangewasfoundinthe|nobreakstandsoutinthe|noconclusioncanbedrawn|theevidenceofachangeinthe"
    r"|(changed|bent)mostlikely|changedandagradualdrift|isunsteadynobreak|changedasitisstated"
    r"|(changed|bent)(justafter|atanuncertaindate)"
)
#: These words of the sign-off precede its copy of the headline.
_SIGNED = Passage("Verdict of this report:").key


def omitted(required: Sequence[Required], stored: Sequence[Passage]) -> list[str]:
    """List the ``required`` texts that the document holds in none of their forms.

    The sign-off's copy of the headline does not stand in for the first page's.
    """
    whole = joined(stored)

    def is_stated(text: str) -> bool:
        key = Passage(text).key
        return whole.count(key) > whole.count(_SIGNED + key)

    return [forms[-1] for forms in required if not any(map(is_stated, forms))]


def other_headline(
    stored: Sequence[Passage], again: Sequence[Passage], then: Sequence[str], now: Sequence[str]
) -> bool:
    """Tell whether the document concludes in words that the stored results do not use.

    ``then`` are the stored headlines, and ``now`` the new run's. The rest of the new document may
    use such words too, as in a user's narrative.
    """
    rest = joined(again)
    for headline in now:
        key = Passage(headline).key
        rest = rest.replace(_SIGNED + key, " ").replace(key, " ", 1)
    allowed = " ".join([rest, *(Passage(headline).key for headline in then)])
    return any(match[0] not in allowed for match in _HEADLINE.finditer(joined(stored)))


def other_figures(
    stored: Sequence[Passage], again: Sequence[Passage], excuses: Excuses
) -> Iterator[str]:
    """Quote each passage that has the words of one in the new run, and other numbers."""
    ours: dict[tuple[str, ...], list[list[str]]] = {}
    for passage in again:
        ours.setdefault(passage.frame, []).append(passage.numbers)
    for passage in stored:
        frame = passage.frame
        rivals = ours.get(frame) if len("".join(frame)) >= 8 else None
        if not rivals or not all(_differing(passage, rival) for rival in rivals):
            continue
        if not any(excuses.cover(passage, _differing(passage, rival)) for rival in rivals):
            yield quoted(passage.text.strip(" |"), 120)


def _differing(passage: Passage, rival: Sequence[str]) -> list[str]:
    return [
        one
        for one, other in zip(passage.numbers, rival, strict=True)
        if one != other and not are_close(float(one), float(other), passage.text)
    ]


def expected_in_pages(
    again: Sequence[Passage],
    stored_source: Sequence[Passage],
    new_source: Sequence[Passage],
    corrected: bool,
) -> list[Passage]:
    """List the passages to look for in a PDF that another release wrote.

    A PDF's numbers run together, and cannot be excused one by one. Those of the folder's source
    can, and have been checked. So the source says which of the new passages the PDF has, and with
    which figures. A passage with a cross-reference is spelled otherwise in both sources. It is
    looked for only if no correction can have changed it.
    """
    then, now = joined(stored_source), joined(new_source)
    expected = [
        passage
        for passage in again
        if passage.key in then or (passage.key not in now and not corrected)
    ]
    if corrected:
        frames, keys = {each.frame for each in again}, {each.key for each in expected}
        expected += [
            line for line in stored_source if line.frame in frames and line.key not in keys
        ]
    return expected


def other_figures_in_pages(pages: Sequence[Passage], again: Sequence[Passage]) -> Iterator[str]:
    """The same for a PDF, whose text runs on: each new passage is looked for with any numbers."""
    whole = joined(pages)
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
