"""The papers' tests in a verdict: their shares, whether they count, and how much they draw."""

import math
from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import COUNTED, SET_ASIDE, Outcome
from cpreport.methods.common.result import Setting
from cpreport.methods.common.settling import FEWEST_DRAWS, GLANCE, draw_counts, is_near
from cpreport.methods.fitted_noise.pvalues import FITTED
from cpreport.methods.registry import GRADIENT_CUSUM, MAIN, METHODS
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import run_outcome, run_test
from cpreport.verdicts.budget import seconds_in_a_verdict
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

#: In simulations the scan finds nearly all that these tests do, so each share is only enough for
#: overwhelming evidence to count.
_SHARES = {
    "gradient_cusum": 0.03,
    "marked_cusum": 0.10,  # it alone sees a change of shape
    "global_stability": 0.02,
    "mean_shift": 0.02,
    "quantile_monitor": 0.02,
}
#: The gradient CUSUM's share if the user chose a loss, which the scan does not test.
_OWN_LOSS_SHARE = 0.3
#: The scan keeps more than this, even if all five count and one has a loss of its own.
_LEAST_SCAN_SHARE = 0.5
#: This distance in p is over four errors of a first look.
_FAR = 0.25
#: The least p-value that a paper's bootstrap gives with its usual draws.
_LEAST_PVALUE = 1 / 2000
MORE_DRAWS = "more if the call is close"


def share_of(name: str, plan: Plan) -> float:
    if plan.decide_by:
        return 1 / len(plan.decide_by)
    loss = plan.given(GRADIENT_CUSUM).get("loss", "least-squares")
    if name == GRADIENT_CUSUM.name and loss != "least-squares":
        return _OWN_LOSS_SHARE
    return _SHARES[name]


def judged(outcome: Outcome, sample: Sample, plan: Plan, diagnostics: Diagnostics) -> Outcome:
    """Set the test aside if it cannot count here."""
    if outcome.role != COUNTED:
        return outcome
    method = MAIN[outcome.method]
    if plan.fixed:
        return outcome.not_counted(
            SET_ASIDE, "This test cannot hold coefficients fixed, as the study asks."
        )
    if not plan.asks_for(method) and method.seconds(sample) > seconds_in_a_verdict(sample):
        return outcome.not_counted(
            SET_ASIDE,
            cause="On this many rows it is too slow for the verdict.",
            remedy=f"To count it all the same, add [tests.{method.name}] to a study file.",
        )
    if plan.given(method).get("noise") == FITTED:
        return outcome
    return with_assumptions(outcome, diagnostics)


def run_if_it_can_count(
    method: Method, sample: Sample, plan: Plan, diagnostics: Diagnostics, scan_pvalue: float
) -> Outcome:
    """Run the test unless it would be set aside, and with few draws where more cannot matter."""
    unrun = judged(Outcome(method.name, COUNTED), sample, plan, diagnostics)
    if unrun.role != COUNTED and not (method.lone_series and sample.varying):
        return unrun
    if not method.random or "n_resamples" in plan.given(method):
        return run_outcome(method, sample, plan)

    share = share_of(method.name, plan)
    outcome = run_outcome(method, sample, plan, changes={"n_resamples": GLANCE})
    if not outcome.result or outcome.result.pvalue > share + _FAR:
        return outcome
    # Above its share, a p-value is adjusted to 1. Five errors above, more draws leave it there.
    outcome = run_outcome(method, sample, plan, changes={"n_resamples": FEWEST_DRAWS})
    far_above = max(share + 5 * math.sqrt(share / FEWEST_DRAWS), 2 * plan.level)
    is_outdone = scan_pvalue / _LEAST_SCAN_SHARE <= min(plan.level, _LEAST_PVALUE / share)
    if not outcome.result or outcome.result.pvalue > far_above or is_outdone:
        return outcome
    return run_outcome(method, sample, plan)


def settled(outcome: Outcome, sample: Sample, plan: Plan) -> Outcome:
    """Draw more while the seed could decide, unless the user set the number of draws."""
    method, result = METHODS[outcome.method], outcome.result
    if outcome.role != COUNTED or not result or result.draws is None:
        return outcome
    if "n_resamples" in plan.given(method) or "n_resamples" not in result.settings:
        return outcome
    threshold = share_of(method.name, plan) * plan.level
    for count in draw_counts(sample.nobs, len(result.draws))[1:]:
        if not is_near(result.pvalue, result.settings["n_resamples"].value, threshold):
            break
        options = plan.options_for(method, sample) | {"n_resamples": count}
        result = run_test(method, sample, options, plan)
        more = {"n_resamples": Setting(count, "data", MORE_DRAWS)}
        result = replace(result, settings={**result.settings, **more})
    return replace(outcome, result=result)
