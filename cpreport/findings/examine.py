"""A Sample in, Findings out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from cpreport.data.sample import Sample
from cpreport.findings import conclusion as words
from cpreport.findings import holm_rule, sensitivity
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
from cpreport.findings.plan import Plan
from cpreport.findings.published import Beside, beside_published
from cpreport.findings.verdict import Verdict
from cpreport.findings.with_r import Crosscheck, compare_with_r
from cpreport.methods.registry import BREAK_SCAN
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

    def in_report_order(self) -> list[Outcome]:
        """The scan is stored last, and shown first."""
        return sorted(self.tests, key=lambda outcome: outcome.method != BREAK_SCAN.name)


@serial_blas()
def examine(sample: Sample, plan: Plan) -> Findings:
    outcomes: Sequence[Outcome]
    if plan.rule == 1:
        verdict, (outcomes, diagnostics) = None, holm_rule.weigh(sample, plan)
    else:
        decision = decide(sample, plan, run_main_tests(sample, plan, companions=True))
        verdict = Verdict(sample, plan, decision)
        outcomes, diagnostics = decision.outcomes, decision.diagnostics
    changed = partial(_claims_a_change, plan)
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
    return Findings(
        sample,
        conclusion,
        diagnostics,
        tuple(outcomes),
        quantiles,
        dating,
        tuple(variants),
        calibrate(sample, plan, outcomes, diagnostics, changed) if plan.calibration_runs else None,
        compare_with_r(sample, plan, outcomes),
        beside_published(sample, plan),
        verdict,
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
    statements = [
        *verdict._statements(),
        *words.on_tests_set_aside(decision.outcomes, decision.diagnostics, verdict.level),
        *words.on_quantiles(quantiles, verdict.changed, verdict.level),
        *words.on_fragility(variants),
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
    )
