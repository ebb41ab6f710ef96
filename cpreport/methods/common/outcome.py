"""A test's part in a report: whether it counts, and what it gave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpreport.methods.common.result import Change, Result

COUNTED, SET_ASIDE, CONTEXT, NOT_RUN = "counted", "set aside", "context", "not run"
#: A report gives this test a sound p-value and a reading of its own, but it does not decide.
REPORTED = "reported"


@dataclass(frozen=True)
class Outcome:
    """One test in a report. Only a counted one enters the conclusion, by its ``result``.

    Attributes
    ----------
    reason, cause
        Why it does not count: in full, and without the remedy.
    fitted
        In a report, the result under the fitted noise, where the published p-value may fail.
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
    fitted: Result | None = None

    @property
    def sound(self) -> Result | None:
        """Give the result whose p-value is the one to read."""
        return self.fitted or self.result

    def not_counted(self, role: str, cause: str, remedy: str = "") -> "Outcome":
        return replace(self, role=role, cause=cause, reason=f"{cause} {remedy}".rstrip())

    def rejects_alone(self, level: float) -> bool:
        """Say whether the test would find a change if it had the whole level."""
        return self.result is not None and self.result.pvalue <= level


@dataclass(frozen=True)
class QuantileOutcome:
    """The gradient test over several quantiles, in both forms, and the SQ test at each.

    ``fitted`` is the first form under the fitted noise, and ``sq_fitted`` the SQ test at the middle
    quantile, where their published p-values may fail. ``dates`` are the breaks that the quantiles
    have in common, if a joint test finds any change.
    """

    unscaled: Result
    standardized: Result | None
    sq: tuple[Result, ...]
    fitted: Result | None = None
    sq_fitted: Result | None = None
    dates: tuple[Change, ...] = ()


def rejecting(outcomes: Sequence[Outcome], level: float) -> list[Outcome]:
    """List the tests whose adjusted p-value is at most the level."""
    return [o for o in outcomes if o.adjusted_pvalue is not None and o.adjusted_pvalue <= level]
