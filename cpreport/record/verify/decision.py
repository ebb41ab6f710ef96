"""The copies of the decision in stored results, against one another.

Under a correction the new run cannot vouch for them. ``conclusion.changed`` is what is compared
with today's decision, so everything else that tells a reader the decision must agree with it.
"""

import re
from collections.abc import Iterator
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import whole
from cpreport.record.migrations import headlines_of, wordings_up_to
from cpreport.record.verify.excuses import PrintedValues
from cpreport.record.verify.passages import Passage
from cpreport.record.wordings import earlier_forms, pattern_of

_SUBJECTS = ("level of {}", "trend of {}", "relationship of {} to its regressors")


def contradictions(stored: dict[str, Any], level: float, sample: Sample) -> Iterator[str]:
    """Name each disagreement. The ``level`` and the ``sample`` are those of the new run."""
    conclusion = stored["conclusion"]
    if conclusion["level"] != level:
        yield "conclusion.level is not the study's"
    for name in ("conclusion", "excluded"):
        if part := stored.get(name):
            expected = None if part["pvalue"] is None else part["pvalue"] <= level
            if part["changed"] is not expected:
                yield f"{name}.changed does not follow from {name}.pvalue"
            if part["changed"] not in _stated_by(
                part["headline"], stored["format_version"], sample
            ):
                yield f"{name}.headline does not state {name}.changed"
    if stored["breaks"] and stored["breaks"]["established"] != bool(conclusion["changed"]):
        yield "breaks.established is not conclusion.changed"
    yield from _of_evidence(stored)
    if stored.get("verdict"):
        yield from _of_verdict(stored)


def _stated_by(headline: str, version: int, sample: Sample) -> list[bool | None]:
    """Give the ``changed`` of each kind that the headline is of; nothing for words of no kind."""
    names = {sample.response_name, whole(sample).response_name}
    subject = "|".join(re.escape(words.format(name)) for words in _SUBJECTS for name in names)
    forms = earlier_forms(headline, wordings_up_to(version))
    return [
        changed
        for words, changed in headlines_of(version).items()
        if any(pattern_of(words, {"subject": subject}).fullmatch(form) for form in forms)
    ]


def _of_evidence(stored: dict[str, Any]) -> Iterator[str]:
    conclusion = stored["conclusion"]
    adjusted = {
        test["method"]: test["adjusted_pvalue"]
        for test in stored["tests"]
        if test["adjusted_pvalue"] is not None
    }
    if conclusion["pvalue"] != min(adjusted.values(), default=None):
        yield "conclusion.pvalue is not the least adjusted p-value of the tests"
    rejecting = {method for method, pvalue in adjusted.items() if pvalue <= conclusion["level"]}
    if set(conclusion["rejected_by"]) != rejecting:
        yield "conclusion.rejected_by does not follow from the adjusted p-values"
    if conclusion["pvalue"] is not None:
        figures = Passage(conclusion["statements"][0]).numbers
        if not any(map(PrintedValues([conclusion["pvalue"]]).has, figures)):
            yield "the first of conclusion.statements does not give conclusion.pvalue"


def _of_verdict(stored: dict[str, Any]) -> Iterator[str]:
    conclusion, verdict = stored["conclusion"], stored["verdict"]
    for key in ("changed", "pvalue", "level", "headline"):
        if verdict[key] != conclusion[key]:
            yield f"verdict.{key} is not conclusion.{key}"
    if not set(verdict["statements"]) <= set(conclusion["statements"]):
        yield "verdict.statements are not among conclusion.statements"
