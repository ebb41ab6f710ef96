"""Which sentence stands where on the first page, and which wait for the next."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpreport.findings.findings import Findings
from cpreport.methods.common.regression.working import whole
from cpreport.wording.advice import Advice

#: The characters in a line of the PDF, and the lines that its first page has for sentences.
_LINE, _LINES = 108, 24
#: A regression's picture has a second panel, which takes so many lines more.
_SECOND_PANEL = 2
_HEADING = 2


@dataclass(frozen=True, kw_only=True)
class PageOne:
    """The box has the ``evidence`` with any ``warning``, the ``size`` and the first ``step``.

    The other ``findings``, the ``doubts`` and the other ``steps`` follow the picture. ``later``
    are the findings for which the page has no room. No doubt is ever among them.
    """

    evidence: str
    warning: str
    size: str
    step: str
    findings: Sequence[str]
    doubts: Sequence[str]
    steps: Sequence[str]
    later: Sequence[str]
    has_room_for_steps: bool
    has_room_for_notes: bool
    fits: bool

    @property
    def holds_all(self) -> bool:
        return self.fits and self.has_room_for_steps and self.has_room_for_notes and not self.later


def page_one(findings: Findings, advice: Advice, notes: str, cover: Sequence[str]) -> PageOne:
    """``cover`` are the title and the lines below it, and ``notes`` the author's."""
    conclusion, leads = findings.conclusion, findings.leads
    evidence, *stated = conclusion.statements
    warning, doubts = advice.warning, [*conclusion.doubts, *advice.contrary]
    step, *steps = advice.next_steps or [""]
    ordered = dict.fromkeys([*leads.moves, *advice.sizes, *stated])
    placed = {leads.size, *conclusion.doubts, *leads.agreeing}
    waiting = [*(text for text in ordered if text not in placed), *leads.agreeing]

    room = _LINES - (_SECOND_PANEL if whole(findings.sample).varying else 0)
    room -= _lines(*cover, conclusion.headline, f"{evidence} {warning}", leads.size, step)
    doubts = [text for text in doubts if text != warning]
    room -= _lines(*(doubts or ["None."]), findings.rule_words.reminder)
    has_room_for_steps = _lines(*steps) <= room
    room -= _lines(*steps) if has_room_for_steps else -_HEADING
    shown = []
    while waiting and _lines(waiting[0]) <= room:
        room -= _lines(waiting[0])
        shown.append(waiting.pop(0))
    has_room_for_notes = not waiting and (not notes or _lines(notes) + _HEADING <= room)
    return PageOne(
        evidence=evidence,
        warning=warning,
        size=leads.size,
        step=step,
        findings=shown,
        doubts=doubts,
        has_room_for_steps=has_room_for_steps,
        steps=steps,
        later=waiting,
        has_room_for_notes=has_room_for_notes,
        fits=room >= 0,
    )


def _lines(*texts: str) -> int:
    return sum(-(-len(text) // _LINE) + text.count("\n\n") for text in texts)
