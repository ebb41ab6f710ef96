"""The rule that turns tests into a decision. It is fixed before the data are seen.

Each of the papers' tests has a share of the level where its assumptions hold, and the break scan
has the rest. A change is claimed if any test's p-value is at most its share of the level. By
Bonferroni's inequality, false alarms then stay within the level however the tests are related.
An analyst may instead name the tests that share the level: see ``chosen.py``.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cpreport.data.sample import Sample
from cpreport.methods.common.outcome import COUNTED, REPORTED, Outcome
from cpreport.methods.common.result import Setting, options_of
from cpreport.methods.common.terms import terms_of, trend_of
from cpreport.methods.dating import by_scan
from cpreport.methods.dating.by_scan import SeriesBreaks
from cpreport.methods.registry import BREAK_SCAN, MAIN, MARKED_CUSUM
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.scan import break_scan, scan_result
from cpreport.methods.scan.series import Series, series_of, strongest
from cpreport.methods.stable.prepare import MIN_SIZE
from cpreport.verdicts import papers
from cpreport.verdicts.chosen import NOT_CHOSEN, chosen_outcomes
from cpreport.verdicts.diagnostics import Diagnostics, diagnose_after_the_scan
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.unsteady import Unsteady, find_unsteady

#: A p-value of up to this many times the level is borderline, as 0.10 is customarily beside 0.05.
BORDERLINE = 2
#: A drift is named only if its likelihood ratio beats one shift's by this much, which Kass and
#: Raftery (1995) call very strong evidence. With less, simulated steps were called drifts.
_CLEARLY = 10


@dataclass(frozen=True, kw_only=True)
class Decision:
    """The tests with their roles, and what the scan found.

    Attributes
    ----------
    outcomes
        The papers' tests, any other that was chosen to decide, and last the scan.
    shares
        For each test that counts, its share of the level.
    series, dated
        Each series that was scanned; and the breaks of the strongest, then of any that rejects.
    unsteady
        The series that one fit does not follow, if there is one and no change is claimed.
    """

    level: float
    outcomes: tuple[Outcome, ...]
    shares: Mapping[str, float]
    diagnostics: Diagnostics
    series: list[Series]
    dated: list[SeriesBreaks]
    unsteady: Unsteady | None

    @property
    def scan(self) -> Scan:
        """Give the scan of the strongest series."""
        return self.dated[0].series.scan

    @property
    def pvalue(self) -> float:
        return min(o.adjusted_pvalue for o in self.outcomes if o.adjusted_pvalue is not None)

    @property
    def changed(self) -> bool:
        return self.pvalue <= self.level

    @property
    def borderline(self) -> bool:
        return self.level < self.pvalue <= BORDERLINE * self.level

    @property
    def outcome(self) -> str:
        if self.changed:
            return "changed"
        if self.unsteady:
            return "unsteady"
        return "borderline" if self.borderline else "none"

    @property
    def strongest(self) -> Outcome:
        """Give the test that sets the p-value, and the scan if it ties with another."""
        return next(o for o in reversed(self.outcomes) if o.adjusted_pvalue == self.pvalue)

    @property
    def is_of_shape(self) -> bool:
        """Say whether the marked CUSUM gives the evidence, and the scan has no break."""
        return self.strongest.method == MARKED_CUSUM.name and not self.dated[0].fit.breaks

    @property
    def is_gradual(self) -> bool:
        """Say whether the level of a model without a trend drifts, rather than shifts."""
        first, ratios, family = self.dated[0], self.scan.ratios, self.scan.best_family()
        if family not in ("drift", "bend") or not first.fit.breaks or "level" not in ratios:
            return False
        has_a_trend = first.trend or trend_of(first.series.sample, first.terms) is not None
        return bool(ratios[family].max() - ratios["level"].max() > _CLEARLY) and not has_a_trend

    def scan_first(self) -> list[Outcome]:
        return [self.outcomes[-1], *self.outcomes[:-1]]


def decide(sample: Sample, plan: Plan, ran: Sequence[Outcome] = ()) -> Decision:
    """Apply the rule. A report passes the papers' tests that it ``ran``, and otherwise only those
    that can count are run."""
    terms_of(sample, plan.fixed, plan.continuous)  # refuse a bad term before any work

    # The scan comes first, since the diagnostics need the residuals that its breaks leave.
    options = plan.options(BREAK_SCAN)
    fewest_draws = options.pop("n_resamples", 0)
    series = series_of(sample, plan.seed, **options)
    dated = by_scan.search(
        series, plan.level, continuous=plan.continuous, may_bend=True, fewest_draws=fewest_draws
    )
    diagnostics = diagnose_after_the_scan(sample, series, dated)
    wanders, unsteady = "unit_root" in diagnostics.flags(), None
    if not dated[0].fit.breaks:
        unsteady = find_unsteady(series, wanders, plan.continuous)
    if unsteady and unsteady.removes_autocorrelation:
        diagnostics = diagnostics.without_blaming_the_noise()

    # The diagnostics say which of the papers' tests count, and so what the scan's share is.
    scan_pvalue = min(each.pvalue for each in series)
    if plan.decide_by:
        outcomes = chosen_outcomes(sample, plan, diagnostics, ran)
    else:
        outcomes = list(ran) or [
            papers.run_if_it_can_count(method, sample, plan, diagnostics, scan_pvalue)
            for method in MAIN.values()
        ]
        outcomes = [papers.judged(outcome, sample, plan, diagnostics) for outcome in outcomes]
    shares = shares_of(outcomes, plan)

    # Each test that could decide draws more, until the seed cannot.
    scan_level = shares.get(BREAK_SCAN.name, 0) * plan.level
    for each in series if scan_level else ():
        each.scan.settle(scan_level * each.share, len(each.scan.draws), borderline=True)
    if min(each.pvalue for each in series) > scan_level:
        outcomes = [papers.settled(outcome, sample, plan) for outcome in outcomes]

    decision = Decision(
        level=plan.level,
        outcomes=adjusted([*outcomes, _scan_outcome(sample, plan, series)], shares),
        shares=shares,
        diagnostics=diagnostics,
        series=series,
        dated=dated,
        unsteady=unsteady,
    )
    if decision.changed:
        return replace(decision, unsteady=None)
    if dated[0].fit.breaks:  # the scan rejects at the level, and falls short of its share of it
        return replace(decision, unsteady=find_unsteady(series, wanders, plan.continuous))
    return decision


def shares_of(outcomes: Sequence[Outcome], plan: Plan) -> dict[str, float]:
    """Give each of the papers' tests that counts its share, and the scan the rest.

    Tests that were chosen to decide have equal shares, and the others none.
    """
    if plan.decide_by:
        return {name: papers.share_of(name, plan) for name in plan.decide_by}
    counted = [o.method for o in outcomes if o.role == COUNTED and o.method in MAIN]
    shares = {name: papers.share_of(name, plan) for name in counted}
    return {BREAK_SCAN.name: round(1 - sum(shares.values()), 6), **shares}


def adjusted(outcomes: Sequence[Outcome], shares: Mapping[str, float]) -> tuple[Outcome, ...]:
    """Divide each p-value that counts by its share, which gives the least level that it passes."""

    def over_its_share(outcome: Outcome) -> float | None:
        if outcome.result is None or outcome.method not in shares:
            return None
        return min(outcome.result.pvalue / shares[outcome.method], 1.0)

    return tuple(replace(o, adjusted_pvalue=over_its_share(o)) for o in outcomes)


def _scan_outcome(sample: Sample, plan: Plan, series: list[Series]) -> Outcome:
    defaults = {"fixed": None, "min_size": MIN_SIZE, "wandering": False}
    settings = options_of(break_scan, **defaults | plan.options(BREAK_SCAN))
    settings["n_resamples"] = Setting(len(strongest(series).scan.draws), "data", papers.MORE_DRAWS)
    settings["seed"] = Setting(plan.seed, "given", "in the study file")
    outcome = Outcome(BREAK_SCAN.name, COUNTED, result=scan_result(sample, series, settings))
    if plan.decide_by and BREAK_SCAN.name not in plan.decide_by:
        return outcome.not_counted(REPORTED, NOT_CHOSEN)
    return outcome
