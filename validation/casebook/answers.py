"""The fourth kind of evidence: the verdict on real series that have a published answer.

A miss is reported by name. It does not fail the suite, for either side may be the wrong one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpreport.validation.casebook.cases import Case, cases

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.methods.common.result import Change
from cpreport.support.errors import InputError
from cpreport.verdicts.verdict import Verdict, verdict

FOUND, OTHER_DATE, STABLE = "found", "found, other date", "stable, as published"
BORDERLINE, MISSED, FALSE_ALARM, NOT_RUN = "borderline", "missed", "false alarm", "not run"
UNSTEADY = "unsteady"
OUTCOMES = (FOUND, STABLE, OTHER_DATE, UNSTEADY, BORDERLINE, MISSED, FALSE_ALARM, NOT_RUN)
#: The name under which the equations cite the casebook.
CASEBOOK = "the casebook"


@dataclass(frozen=True)
class Answer:
    """Our answer to a case. ``note`` says why it did not run."""

    case: Case
    outcome: str
    nobs: int | None = None
    decision: str = ""
    pvalue: float | None = None
    changes: Sequence[Change] = ()
    headline: str = ""
    note: str = ""


def casebook_rows(r: RSession) -> Iterator[Answer]:
    return (answer(r, case) for case in cases())


def answer(r: RSession, case: Case) -> Answer:
    """The verdict with every default, the seed among them."""
    try:
        frame = case.load(r)
        published = case.rows_through(case.dates, frame)
    except (NotRun, InputError) as reason:
        return Answer(case, NOT_RUN, note=str(reason))
    ours = verdict(case.formula, frame, time="time")
    decision = {"changed": "change", "none": "no change"}.get(ours.outcome, ours.outcome)
    result = outcome(ours, case.changed, published)
    return Answer(case, result, len(frame), decision, ours.pvalue, ours.changes, ours.headline)


def outcome(ours: Verdict, changed: bool, published: Sequence[int]) -> str:
    """``published`` counts the rows before each published change. Only the last is compared."""
    if ours.outcome in (UNSTEADY, BORDERLINE):
        return ours.outcome
    if not changed:
        return FALSE_ALARM if ours.changed else STABLE
    if not ours.changed:
        return MISSED
    intervals = [change.interval or (change.index, change.index) for change in ours.changes]
    if not published or any(low - 1 <= published[-1] <= high + 1 for low, high in intervals):
        return FOUND
    return OTHER_DATE


def casebook_summary(answers: Sequence[Answer]) -> list[str]:
    """The counts, then by name every case that did not come out as published."""
    names = {kind: [a.case.name for a in answers if a.outcome == kind] for kind in OUTCOMES}
    counts = "; ".join(f"{len(own)} {kind}" for kind, own in names.items())
    return [f"Casebook of {len(answers)} real series: {counts}."] + [
        f"{kind.capitalize()}: {'; '.join(own)}."
        for kind, own in names.items()
        if own and kind not in (FOUND, STABLE)
    ]
