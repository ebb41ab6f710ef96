"""The named checks that every report shows, with their defaults."""

from dataclasses import dataclass
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.common.result import Result
from cpreport.methods.registry import METHODS
from cpreport.support.errors import InputError
from cpreport.verdicts.plan import Plan

#: Bai and Perron's search grows as n², and beyond the stored laws it must simulate its own.
_MOST_ROWS, _MOST_COEFFICIENTS = 2_000, 10
_CHECKS: list[tuple[str, str, dict[str, Any]]] = [
    ("Recursive CUSUM", "recursive_cusum", {}),
    ("OLS-MOSUM", "mosum", {}),
    ("Nyblom–Hansen", "nyblom_hansen", {}),
    ("Bai–Perron UDmax", "bai_perron", {}),
    ("CUSUM of squares", "cusum_of_squares", {}),
    ("Robust variance test", "cusum_of_squares", {"robust": True}),
    ("End-of-sample test", "end_of_sample", {}),
]


@dataclass(frozen=True)
class NamedCheck:
    """``reason`` says why there is no result, or which of the check's assumptions fail."""

    title: str
    result: Result | None
    reason: str


def run_named_checks(sample: Sample, plan: Plan) -> tuple[NamedCheck, ...]:
    return tuple(_run(sample, plan, *check) for check in _CHECKS)


def _run(sample: Sample, plan: Plan, title: str, name: str, options: dict[str, Any]) -> NamedCheck:
    n, p = sample.design.shape
    if name == "bai_perron":
        if n > _MOST_ROWS or p > _MOST_COEFFICIENTS or 0.15 * n < p + 1:
            reason = "It is left out of a report of this size. cpreport test bai-perron runs it."
            return NamedCheck(title, None, reason)
        options = {"fixed": plan.fixed} if plan.fixed else {}
    try:
        result = METHODS[name].run(sample, options, plan.seed)
    except InputError as refusal:
        return NamedCheck(title, None, str(refusal).partition(". ")[0].rstrip(".") + ".")
    own = [text for text in result.warnings if text not in sample.record.notices]
    return NamedCheck(title, result, " ".join(own))
