"""The rule that turns tests into a decision. It is fixed before the data are seen.

Each of the papers' tests has a share of the level where its assumptions hold, and the break scan
has the rest. A change is claimed if any test's p-value is at most its share of the level.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.breaks import by_scan
from cpreport.methods.breaks.by_scan import Dated
from cpreport.methods.common.entry import Method
from cpreport.methods.common.result import Setting, options_of
from cpreport.methods.common.settling import FEWEST_DRAWS, draw_counts, is_near
from cpreport.methods.registry import BREAK_SCAN, GRADIENT_CUSUM, MAIN
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.scan import break_scan, scan_result
from cpreport.methods.scan.views import MIN_SIZE, View, strongest, terms_of, views_of
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import COUNTED, SET_ASIDE, Outcome, run_outcome, run_test
from cpreport.verdicts.budget import seconds_in_a_verdict
from cpreport.verdicts.diagnostics import Diagnostics, diagnose_after
from cpreport.verdicts.plan import Plan

SHARES = {
    "gradient_cusum": 0.03,
    "marked_cusum": 0.10,  # it alone sees a change of shape
    "global_stability": 0.02,
    "mean_shift": 0.02,
    "quantile_monitor": 0.02,
}
OWN_LOSS_SHARE = 0.3  # of the gradient CUSUM, if the user chose a loss that the scan does not test
_GLANCE, _FAR = 63, 0.25  # draws, and a distance in p that is over four of their errors
_LEAST_SCAN_SHARE = 0.5
_LEAST_PVALUE = 1 / 2000  # that a paper's bootstrap gives with its usual draws


@dataclass(frozen=True)
class Decision:
    """``outcomes`` end with the scan's. ``found`` holds the breaks that the scan found at the
    level, from its strongest series on."""

    level: float
    outcomes: tuple[Outcome, ...]
    shares: Mapping[str, float]
    diagnostics: Diagnostics
    views: list[View]
    found: list[Dated]

    @property
    def scan(self) -> Scan:
        return self.found[0].view.scan

    @property
    def pvalue(self) -> float:
        return min(o.adjusted_pvalue for o in self.outcomes if o.adjusted_pvalue is not None)

    @property
    def changed(self) -> bool:
        return self.pvalue <= self.level

    @property
    def borderline(self) -> bool:
        return self.level < self.pvalue <= 2 * self.level

    @property
    def strongest(self) -> Outcome:
        """The test that gives the p-value; the scan if it ties."""
        return next(o for o in reversed(self.outcomes) if o.adjusted_pvalue == self.pvalue)


def decide(sample: Sample, plan: Plan, ran: Sequence[Outcome] = ()) -> Decision:
    """A report passes the tests that it ``ran``. Otherwise only those that can count are run."""
    options = plan.options(BREAK_SCAN)
    terms_of(sample, plan.fixed, plan.continuous)  # refuse a bad term before any work
    views = views_of(sample, options, plan.seed)
    found = by_scan.search(views, plan.level, plan.continuous, True, options.get("n_resamples", 0))
    diagnostics, least = diagnose_after(sample, views, found), min(v.pvalue for v in views)

    outcomes = ran or [_if_it_can_count(m, sample, plan, diagnostics, least) for m in MAIN.values()]
    outcomes = [_judged(outcome, sample, plan, diagnostics) for outcome in outcomes]
    shares = shares_of([o.method for o in outcomes if o.role == COUNTED], plan)
    own_level = shares[BREAK_SCAN.name] * plan.level
    for view in views:
        view.scan.settle(own_level * view.share, len(view.scan.draws), borderline=True)
    if min(view.pvalue for view in views) > own_level:
        outcomes = [_settled(o, sample, plan, shares.get(o.method, 0)) for o in outcomes]
    outcomes.append(_scan_outcome(sample, plan, views))
    return Decision(plan.level, adjusted(outcomes, shares), shares, diagnostics, views, found)


def shares_of(counted: Sequence[str], plan: Plan) -> dict[str, float]:
    shares = {name: _share(name, plan) for name in counted if name in SHARES}
    return {BREAK_SCAN.name: round(1 - sum(shares.values()), 6), **shares}


def adjusted(outcomes: Sequence[Outcome], shares: Mapping[str, float]) -> tuple[Outcome, ...]:
    """Each p-value that counts, over its share: the least level at which it claims a change."""
    return tuple(
        replace(o, adjusted_pvalue=min(o.result.pvalue / shares[o.method], 1.0))
        if o.result and o.method in shares
        else replace(o, adjusted_pvalue=None)
        for o in outcomes
    )


def _scan_outcome(sample: Sample, plan: Plan, views: list[View]) -> Outcome:
    defaults = {"fixed": None, "min_size": MIN_SIZE, "wandering": False}
    settings = options_of(break_scan, **defaults | plan.options(BREAK_SCAN))
    settings["n_resamples"] = Setting(
        len(strongest(views).scan.draws), "data", "more near the level"
    )
    settings["seed"] = Setting(plan.seed, "given", "in the study file")
    return Outcome(BREAK_SCAN.name, COUNTED, result=scan_result(sample, views, settings))


def _share(name: str, plan: Plan) -> float:
    loss = plan.given(GRADIENT_CUSUM).get("loss", "least-squares")
    return (
        OWN_LOSS_SHARE if name == GRADIENT_CUSUM.name and loss != "least-squares" else SHARES[name]
    )


def _obstacle(method: Method, sample: Sample, plan: Plan) -> str:
    """Why a test cannot count, whatever the residuals show."""
    if plan.options(BREAK_SCAN).get("fixed"):
        return "It cannot hold coefficients fixed."
    if method.name not in plan.tests and method.seconds(sample) > seconds_in_a_verdict(sample):
        return (
            "On this many rows it is too slow for the verdict. "
            f"To count it all the same, add [tests.{method.name}] to a study file."
        )
    return ""


def _judged(outcome: Outcome, sample: Sample, plan: Plan, diagnostics: Diagnostics) -> Outcome:
    obstacle = _obstacle(MAIN[outcome.method], sample, plan) if outcome.role == COUNTED else ""
    if obstacle:
        return replace(outcome, role=SET_ASIDE, reason=obstacle)
    return with_assumptions(outcome, diagnostics)


def _if_it_can_count(
    method: Method, sample: Sample, plan: Plan, diagnostics: Diagnostics, scan_pvalue: float
) -> Outcome:
    """The test is not run if it would be set aside anyway. It gets few draws where its p-value has
    no bearing on the verdict's: if that lies far above its share, or the scan's is out of reach."""
    judged = _judged(Outcome(method.name, COUNTED), sample, plan, diagnostics)
    if judged.role != COUNTED and not (method.lone_series and sample.varying):
        return judged
    if method.random and "n_resamples" not in plan.given(method):
        glance = run_outcome(method, sample, plan, {"n_resamples": _GLANCE})
        if not glance.result or glance.result.pvalue > _share(method.name, plan) + _FAR:
            return glance
        glance = run_outcome(method, sample, plan, {"n_resamples": FEWEST_DRAWS})
        share = _share(method.name, plan)
        high = max(share + 5 * (share / FEWEST_DRAWS) ** 0.5, 2 * plan.level)
        outdone = scan_pvalue / _LEAST_SCAN_SHARE <= min(plan.level, _LEAST_PVALUE / share)
        if not glance.result or glance.result.pvalue > high or outdone:
            return glance
    return run_outcome(method, sample, plan)


def _settled(outcome: Outcome, sample: Sample, plan: Plan, share: float) -> Outcome:
    """Draw more while the seed could decide, unless the user set the number of draws."""
    method, result = MAIN[outcome.method], outcome.result
    if not share or not result or result.draws is None or "n_resamples" in plan.given(method):
        return outcome
    for count in draw_counts(sample.nobs, len(result.draws))[1:]:
        if not is_near(result.pvalue, result.settings["n_resamples"].value, share * plan.level):
            break
        options: dict[str, Any] = plan.options(method) | {"n_resamples": count}
        result = run_test(method, sample, options, plan)
        more = {"n_resamples": Setting(count, "data", "more near the level")}
        result = replace(result, settings={**result.settings, **more})
    return replace(outcome, result=result)
