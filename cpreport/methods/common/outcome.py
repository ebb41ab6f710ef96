"""A test's part in a report: whether it counts, and what it gave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpreport.methods.common.result import Result

COUNTED, SET_ASIDE, CONTEXT, NOT_RUN = "counted", "set aside", "context", "not run"


@dataclass(frozen=True)
class Outcome:
    """One test in a report. Only a counted one enters the conclusion, by its ``result``.

    Attributes
    ----------
    reason, cause
        Why it does not count: in full, and without the remedy.
    companions
        The results of its other forms.
    assumes
        The keys of the diagnostics that it depends on.
    """

    method: str
    role: str
    reason: str = ""
    result: Result | None = None
    companions: tuple[Result, ...] = ()
    adjusted_pvalue: float | None = None
    assumes: tuple[str, ...] = ()
    cause: str = ""

    def not_counted(self, role: str, cause: str, remedy: str = "") -> "Outcome":
        return replace(self, role=role, cause=cause, reason=f"{cause} {remedy}".rstrip())

    def rejects_alone(self, level: float) -> bool:
        """Say whether the test would find a change if it had the whole level."""
        return self.result is not None and self.result.pvalue <= level


@dataclass(frozen=True)
class QuantileOutcome:
    """The gradient test over several quantiles, in both forms, and the SQ test at each."""

    unscaled: Result
    standardized: Result | None
    sq: tuple[Result, ...]


def rejecting(outcomes: Sequence[Outcome], level: float) -> list[Outcome]:
    """List the tests whose adjusted p-value is at most the level."""
    return [o for o in outcomes if o.adjusted_pvalue is not None and o.adjusted_pvalue <= level]
