"""A Sample in, Findings out."""

from functools import partial

from cpreport.data.sample import Sample
from cpreport.findings import sensitivity
from cpreport.findings.calibration import calibrate
from cpreport.findings.classical import BreakFindings, classical_tests, under_fitted_noise
from cpreport.findings.events import each_alone, in_one_fit, known_dates
from cpreport.findings.expected import in_segments
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import summarize
from cpreport.findings.named_checks import run_named_checks
from cpreport.findings.other_results import gradient_needs_the_noise
from cpreport.findings.published import beside_published
from cpreport.findings.quantiles import in_full
from cpreport.findings.requested import backtest, with_periods_back
from cpreport.findings.with_r import ComparisonInR
from cpreport.methods.named.stationarity import Stationarity, stationarity
from cpreport.support.errors import NotApplicable
from cpreport.support.progress import stage
from cpreport.support.sharing import sharing
from cpreport.support.threads import serial_blas
from cpreport.verdicts.battery import run_quantiles
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Rule
from cpreport.wording.doubts import on_fragility, on_quantiles


@serial_blas()
@sharing()
def examine(
    sample: Sample, plan: Plan, rule: Rule, in_r: ComparisonInR, complete: Sample | None = None
) -> Findings:
    """Run all that a report shows. ``complete`` has the periods that the plan leaves out.

    The comparison with R may still be under way when this returns.
    """
    # These come first, so that a bad date or count is refused at once.
    dates = known_dates(sample, plan.events)
    holdout = None if plan.holdout is None else backtest(sample, plan.holdout)
    stage("Running the tests")
    judged = rule.judge(sample, plan)
    outcomes, claims_a_change = judged.outcomes, partial(rule.claims_a_change, plan)
    changed = claims_a_change(outcomes)
    crosscheck = in_r.begin(sample, plan, outcomes)

    stage("Testing the quantiles, and varying the settings")
    quantiles = run_quantiles(sample, plan)
    is_current = judged.verdict is not None  # a study of format 1 keeps its first page
    if quantiles and is_current:
        quantiles = in_full(quantiles, sample, plan)
    variants = sensitivity.of_main_tests(
        sample, plan, outcomes, judged.diagnostics, claims_a_change
    )
    variants += sensitivity.of_quantiles(sample, plan, quantiles)
    decisive = [(each.method, each.setting) for each in variants if each.flips_conclusion]
    needs_noise = gradient_needs_the_noise(judged.outcomes)
    conclusion = judged.conclusion(
        on_quantiles=list(on_quantiles(quantiles, changed, plan.level, needs_noise)),
        on_fragility=list(on_fragility(decisive)),
    )
    classical = classical_tests(sample, plan)
    breaks = BreakFindings(
        established=changed,
        caution=judged.dates.caution,
        found=judged.dates.breaks,
        classical=classical,
        classical_fitted=under_fitted_noise(classical, sample, plan) if is_current else (),
    )
    calibration = None
    if plan.calibration_runs:
        stage("Measuring false alarms")
        calibration = calibrate(sample, plan, judged, claims_a_change)
    stage("Fitting the model, and running the named checks")
    budget = Budget.of(sample, plan)
    return Findings(
        sample=sample,
        conclusion=conclusion,
        diagnostics=judged.diagnostics,
        tests=tuple(outcomes),
        quantiles=quantiles,
        breaks=breaks,
        sensitivity=tuple(variants),
        calibration=calibration,
        published=beside_published(sample, plan),
        verdict=judged.verdict,
        rule_words=judged.words,
        leads=judged.leads,
        model=summarize(sample),
        named_checks=run_named_checks(sample, plan, fits_noise=is_current),
        stationarity=_stationarity(sample),
        events=in_one_fit(sample, dates, plan.fixed) if is_current else each_alone(sample, dates),
        holdout=holdout,
        segment_tallies=in_segments(sample, breaks.found),
        excluded=with_periods_back(sample, complete, plan) if complete else None,
        left_out=tuple(budget.left_out(plan)),
        draws_in_r=budget.draws_in_r,
        from_r=crosscheck,
    )


def _stationarity(sample: Sample) -> Stationarity | None:
    try:
        return stationarity(sample)
    except NotApplicable:
        return None
