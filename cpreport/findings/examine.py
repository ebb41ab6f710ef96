"""A Sample in, Findings out."""

from collections.abc import Sequence
from functools import partial

from cpreport.data.sample import Sample
from cpreport.findings.calibration import calibrate
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import summarize
from cpreport.findings.named_checks import run_named_checks
from cpreport.findings.published import beside_published
from cpreport.findings.requested import at_event, backtest, with_periods_back
from cpreport.findings.with_r import ComparisonInR
from cpreport.methods.registry import METHODS
from cpreport.support.progress import stage
from cpreport.support.sharing import sharing
from cpreport.support.threads import serial_blas
from cpreport.verdicts import conclusion as words
from cpreport.verdicts import holm_rule, sensitivity, wording
from cpreport.verdicts.battery import (
    COUNTED,
    Outcome,
    QuantileOutcome,
    rejecting,
    run_main_tests,
    run_quantiles,
    with_companions,
)
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.conclusion import Conclusion
from cpreport.verdicts.dating import Dating, classical_tests, date_breaks
from cpreport.verdicts.decision import adjusted, decide, shares_of
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.verdict import Verdict


@serial_blas()
@sharing()
def examine(
    sample: Sample, plan: Plan, in_r: ComparisonInR, complete: Sample | None = None
) -> Findings:
    """``complete`` is the sample with the periods that the plan leaves out.

    The comparison with R may still be under way when this returns.
    """
    # These come first, so that a bad date or count is refused at once.
    events = tuple(at_event(sample, time) for time in plan.events)
    holdout = None if plan.holdout is None else backtest(sample, plan.holdout)
    stage("Running the tests")
    outcomes: Sequence[Outcome]
    if plan.rule == 1:
        verdict, (outcomes, diagnostics) = None, holm_rule.decide(sample, plan)
    else:
        decision = decide(sample, plan, run_main_tests(sample, plan, companions=True))
        verdict, diagnostics = Verdict(sample, plan, decision), decision.diagnostics
        outcomes = [_in_full(outcome, sample, plan) for outcome in decision.outcomes]
    crosscheck = in_r.begin(sample, plan, outcomes)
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
    calibration = None
    if plan.calibration_runs:
        stage("Measuring false alarms")
        calibration = calibrate(sample, plan, outcomes, diagnostics, changed)
    stage("Fitting the model, and running the named checks")
    budget = Budget.of(sample, plan)
    return Findings(
        sample=sample,
        conclusion=conclusion,
        diagnostics=diagnostics,
        tests=tuple(outcomes),
        quantiles=quantiles,
        breaks=dating,
        sensitivity=tuple(variants),
        calibration=calibration,
        published=beside_published(sample, plan),
        verdict=verdict,
        model=summarize(sample),
        named_checks=run_named_checks(sample, plan),
        events=events,
        holdout=holdout,
        excluded=with_periods_back(sample, complete, plan) if complete else None,
        left_out=tuple(budget.left_out(plan)),
        draws_in_r=budget.draws_in_r,
        from_r=crosscheck,
    )


def _in_full(outcome: Outcome, sample: Sample, plan: Plan) -> Outcome:
    """A costly test has waited for its other forms until it was known to count."""
    is_due = outcome.role == COUNTED and METHODS[outcome.method].cost and not outcome.companions
    return with_companions(outcome, sample, plan) if is_due else outcome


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
