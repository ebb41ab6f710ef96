"""A Sample in, Findings out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from cpreport.data.sample import Sample
from cpreport.findings import conclusion as words
from cpreport.findings import holm_rule, sensitivity, wording
from cpreport.findings.advice import Advice, advise
from cpreport.findings.battery import (
    COUNTED,
    Outcome,
    QuantileOutcome,
    rejecting,
    run_main_tests,
    run_quantiles,
)
from cpreport.findings.calibration import Calibration, calibrate
from cpreport.findings.conclusion import Conclusion
from cpreport.findings.dating import Dating, classical_tests, date_breaks
from cpreport.findings.decision import adjusted, decide, shares_of
from cpreport.findings.diagnostics import Diagnostics
from cpreport.findings.model_summary import ModelSummary, summarize
from cpreport.findings.named_checks import NamedCheck, run_named_checks
from cpreport.findings.plan import Plan
from cpreport.findings.published import Beside, beside_published
from cpreport.findings.requested import Backtest, Exclusion, at_event, backtest, with_periods_back
from cpreport.findings.verdict import Verdict
from cpreport.findings.with_r import Crosscheck, compare_with_r
from cpreport.methods.registry import BREAK_SCAN
from cpreport.methods.result import Result
from cpreport.support.progress import stage
from cpreport.support.threads import serial_blas


@dataclass(frozen=True)
class Findings:
    """Everything that a report states about the data."""

    sample: Sample
    conclusion: Conclusion
    diagnostics: Diagnostics
    tests: tuple[Outcome, ...]
    quantiles: QuantileOutcome | None
    breaks: Dating
    sensitivity: tuple[sensitivity.Variant, ...]
    calibration: Calibration | None
    crosscheck: Crosscheck
    published: tuple[Beside, ...]
    verdict: Verdict | None  # None for a study of format 1
    model: ModelSummary
    named_checks: tuple[NamedCheck, ...]
    events: tuple[Result, ...]
    holdout: Backtest | None
    excluded: Exclusion | None

    @property
    def advice(self) -> Advice:
        return advise(self)

    def in_report_order(self) -> list[Outcome]:
        """The scan is stored last, and shown first."""
        return sorted(self.tests, key=lambda outcome: outcome.method != BREAK_SCAN.name)


@serial_blas()
def examine(sample: Sample, plan: Plan, complete: Sample | None = None) -> Findings:
    """``complete`` is the sample with the periods that the plan leaves out."""
    # These come first, so that a bad date or count is refused at once.
    events = tuple(at_event(sample, time) for time in plan.events)
    holdout = None if plan.holdout is None else backtest(sample, plan.holdout)
    stage("Running the tests")
    outcomes: Sequence[Outcome]
    if plan.rule == 1:
        verdict, (outcomes, diagnostics) = None, holm_rule.weigh(sample, plan)
    else:
        decision = decide(sample, plan, run_main_tests(sample, plan, companions=True))
        verdict = Verdict(sample, plan, decision)
        outcomes, diagnostics = decision.outcomes, decision.diagnostics
    changed = partial(_claims_a_change, plan)
    stage("Testing the quantiles, and varying the settings")
    quantiles = run_quantiles(sample, plan)
    variants = sensitivity.of_main_tests(sample, plan, outcomes, diagnostics, changed)
    variants += sensitivity.of_quantiles(sample, plan, quantiles)
    if verdict:
        dating = Dating(verdict.changed, "", verdict.breaks, classical_tests(sample, plan))
        conclusion = _conclusion(verdict, quantiles, variants)
    else:
        dating = date_breaks(sample, plan, diagnostics, changed(outcomes))
        conclusion = holm_rule.conclude(
            sample, outcomes, diagnostics, plan.level, quantiles, variants, dating
        )
    stage("Fitting the model, and running the named checks")
    model, named = summarize(sample), run_named_checks(sample, plan)
    excluded = with_periods_back(sample, complete, plan) if complete else None
    calibration = None
    if plan.calibration_runs:
        stage("Measuring false alarms")
        calibration = calibrate(sample, plan, outcomes, diagnostics, changed)
    if plan.r != "off":
        stage("Comparing with R")
    return Findings(
        sample,
        conclusion,
        diagnostics,
        tuple(outcomes),
        quantiles,
        dating,
        tuple(variants),
        calibration,
        compare_with_r(sample, plan, outcomes),
        beside_published(sample, plan),
        verdict,
        model,
        named,
        events,
        holdout,
        excluded,
    )


def _claims_a_change(plan: Plan, outcomes: Sequence[Outcome]) -> bool:
    if plan.rule == 1:
        outcomes = holm_rule.with_adjustment(outcomes)
    else:
        counted = [outcome.method for outcome in outcomes if outcome.role == COUNTED]
        outcomes = adjusted(outcomes, shares_of(counted, plan))
    return bool(rejecting(outcomes, plan.level))


def _conclusion(
    verdict: Verdict, quantiles: QuantileOutcome | None, variants: Sequence[sensitivity.Variant]
) -> Conclusion:
    """The verdict's words, and what the rest of the report adds to them."""
    decision = verdict._decision
    further = [
        *words.on_tests_set_aside(decision.outcomes, decision.diagnostics, verdict.level),
        *words.on_quantiles(quantiles, verdict.changed, verdict.level),
        *words.on_fragility(variants),
    ]
    statements = [
        *verdict._statements(),
        *further,
        *(["The tests do not show why it changed."] if verdict.changed else []),
    ]
    # Of several breaks, the one nearest the strongest test's peak stands for them.
    result = decision.strongest.result
    peak = result.change.index if result and result.change else 0
    return Conclusion(
        verdict.changed,
        verdict.level,
        verdict.pvalue,
        tuple(outcome.method for outcome in rejecting(decision.outcomes, verdict.level)),
        min(verdict.changes, key=lambda change: abs(change.index - peak), default=None),
        verdict.headline,
        tuple(statements),
        (*wording.contrary(decision), *further),
    )
