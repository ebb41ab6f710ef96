"""Everything that a report states about the data."""

from concurrent.futures import Future
from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.findings import sensitivity
from cpreport.findings.calibration import Calibration
from cpreport.findings.classical import BreakFindings
from cpreport.findings.expected import Tally
from cpreport.findings.model_summary import ModelSummary
from cpreport.findings.named_checks import NamedCheck
from cpreport.findings.published import PublishedComparison
from cpreport.findings.requested import Backtest, Exclusion
from cpreport.findings.with_r import Crosscheck
from cpreport.methods.common.result import Result
from cpreport.methods.named.stationarity import Stationarity
from cpreport.methods.registry import BREAK_SCAN
from cpreport.support.progress import stage
from cpreport.verdicts.battery import (
    Outcome,
    QuantileOutcome,
)
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.rule import Conclusion
from cpreport.verdicts.verdict import Verdict
from cpreport.wording.advice import Leads
from cpreport.wording.rule import RuleWords


@dataclass(frozen=True)
class Findings:
    """Made by ``examine``. The first page adds its advice."""

    sample: Sample
    conclusion: Conclusion
    diagnostics: Diagnostics
    tests: tuple[Outcome, ...]
    quantiles: QuantileOutcome | None
    breaks: BreakFindings
    sensitivity: tuple[sensitivity.Variant, ...]
    calibration: Calibration | None
    published: tuple[PublishedComparison, ...]
    verdict: Verdict | None  # None for a study of format 1
    rule_words: RuleWords
    leads: Leads
    model: ModelSummary
    named_checks: tuple[NamedCheck, ...]
    stationarity: Stationarity | None
    events: tuple[Result, ...]
    holdout: Backtest | None
    segment_tallies: tuple[Tally, ...]
    excluded: Exclusion | None
    left_out: tuple[str, ...]
    draws_in_r: int
    from_r: Crosscheck | Future[Crosscheck]

    @property
    def crosscheck(self) -> Crosscheck:
        """It waits for R, if that is still at work."""
        if not isinstance(self.from_r, Future):
            return self.from_r
        if not self.from_r.done():
            stage("Waiting for R")
        return self.from_r.result()

    def in_report_order(self) -> list[Outcome]:
        """The scan is stored last, and shown first."""
        return sorted(self.tests, key=lambda outcome: outcome.method != BREAK_SCAN.name)
