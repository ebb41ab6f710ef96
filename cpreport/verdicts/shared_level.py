"""Today's rule, as a report, a batch and the command line use it. ``decision.py`` states it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.outcome import COUNTED, Outcome, rejecting
from cpreport.methods.registry import METHODS
from cpreport.methods.stable.model import StableModel
from cpreport.support.errors import listed
from cpreport.verdicts.battery import run_main_tests, with_companions
from cpreport.verdicts.beside import with_fitted_noise
from cpreport.verdicts.decision import BORDERLINE, adjusted, decide, shares_of
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Conclusion, Dates, Refinement, Screened
from cpreport.verdicts.verdict import Verdict, reach_verdict
from cpreport.wording import verdict as sentences
from cpreport.wording.advice import Leads
from cpreport.wording.doubts import on_reported_tests, on_tests_set_aside
from cpreport.wording.rule import RuleWords, of_shared_level


class SharedLevel:
    """The break scan and the papers' tests share the level."""

    notices: Sequence[str] = ()

    def adopt(self, plan: Plan) -> Plan:
        return plan

    def check_model(self, options: Collection[str]) -> None:
        """Accept them all."""

    def reach_verdict(self, sample: Sample, plan: Plan) -> Verdict:
        return reach_verdict(sample, plan)

    def judge(self, sample: Sample, plan: Plan) -> "Judged":
        decision = decide(sample, plan, ran=run_main_tests(sample, plan, in_full=True))
        shown = [
            with_fitted_noise(outcome, sample, plan, decision.diagnostics)
            for outcome in decision.outcomes
        ]
        decision = replace(decision, outcomes=tuple(shown))
        outcomes = [_in_full(outcome, sample, plan) for outcome in decision.outcomes]
        return Judged(Verdict(sample, plan, decision), outcomes)

    def screen(self, sample: Sample, plan: Plan, refine: Refinement) -> Screened:
        verdict = reach_verdict(sample, plan)
        decision = verdict._decision
        outcomes = adjusted(refine(decision.scan_first()), decision.shares)
        notes = list(sentences.brief_notes(verdict._facts))
        moved = list(sentences.what_moved(verdict._facts))
        return Screened(outcomes, verdict.breaks.changes, notes, verdict.outcome, moved)

    def claims_a_change(self, plan: Plan, outcomes: Sequence[Outcome]) -> bool:
        return bool(rejecting(adjusted(outcomes, shares_of(outcomes, plan)), plan.level))


@dataclass(frozen=True)
class Judged:
    """A verdict, and its tests with the other forms that a report shows."""

    verdict: Verdict
    outcomes: Sequence[Outcome]

    @property
    def diagnostics(self) -> Diagnostics:
        return self.verdict._decision.diagnostics

    @property
    def dates(self) -> Dates:
        return Dates(self.verdict.breaks)

    @property
    def leads(self) -> Leads:
        verdict, facts = self.verdict, self.verdict._facts
        counted = [o for o in verdict._decision.scan_first() if o.role == COUNTED]
        return Leads(
            cycles=listed(facts.seasons),
            moves=list(sentences.what_moved(facts)) if verdict.changed else [],
            size=sentences.main_size(facts, verdict.detectable),
            agreeing=on_reported_tests(self.outcomes[:-1], verdict.changed, verdict.level).agreeing,
            borderline=verdict.borderline,
            is_unsteady=bool(facts.unsteady),
            has_long_memory=facts.has_long_memory,
            breaks_would_explain=bool(facts.unsteady and facts.unsteady.removes_autocorrelation),
            curved_formula=facts.curve.formula if facts.curve else "",
            is_gradual=facts.is_gradual,
            states_a_detectable_shift=any(verdict.detectable.values()),
            candidate_sizes=list(sentences.what_moved(facts))
            if verdict.outcome == "borderline"
            else [],
            quiet_tests=[o for o in counted if not o.rejects_alone(verdict.level)],
            spread_changed=bool(verdict.spread and verdict.spread.estimates["breaks"]),
        )

    @property
    def words(self) -> RuleWords:
        level, unsteady = self.verdict.level, self.verdict._facts.unsteady
        of_the_level = [each for each in self.verdict._decision.dated if not each.series.is_slope]
        kind = "steps" if self.verdict._facts.is_gradual else "breaks"
        found = {
            kind: any(each.fit.breaks for each in of_the_level),
            "seasons": self.verdict._facts.seasons,
        }
        return of_shared_level(
            level,
            self.verdict._decision.shares,
            is_chosen=bool(self.verdict._plan.decide_by),
            borderline=[o.method for o in rejecting(self.outcomes, BORDERLINE * level)],
            outvoted=[
                o.method for o in self.outcomes if o.role == COUNTED and o.rejects_alone(level)
            ],
            removed=[name for name, any_found in found.items() if any_found],
            clearing=unsteady.changes if unsteady and unsteady.removes_autocorrelation else (),
        )

    @property
    def block(self) -> int:
        return 1

    def stable_samples(self, rng: np.random.Generator) -> Iterator[Sample]:
        """Draw from the stable model of the noise that any breaks leave."""
        stable, fit = self.verdict._decision.scan.stable, self.verdict._decision.dated[0].fit
        if fit.breaks and not stable.dynamics:  # fed regressors would carry the breaks into a draw
            stable = StableModel.of(fit.prepared)
        while True:
            signs = rng.choice([-1.0, 1.0], stable.prepared.n)
            yield stable.sample_like(self.verdict._sample, signs)

    def conclusion(self, on_quantiles: Sequence[str], on_fragility: Sequence[str]) -> Conclusion:
        verdict = self.verdict
        set_aside = on_tests_set_aside(self.outcomes, self.diagnostics.problems, verdict.level)
        others = on_reported_tests(self.outcomes[:-1], verdict.changed, verdict.level)
        doubts = [*others.contrary, *set_aside, *on_quantiles, *on_fragility]
        closing = [sentences.NO_CAUSE_IS_SHOWN] if verdict.changed else []
        # Of several breaks, the one nearest the strongest test's peak stands for them.
        result = verdict._decision.strongest.result
        peak = result.change.index if result and result.change else 0
        return Conclusion(
            changed=verdict.changed,
            outcome=verdict.outcome,
            level=verdict.level,
            pvalue=verdict.pvalue,
            rejected_by=tuple(o.method for o in rejecting(self.outcomes, verdict.level)),
            change=min(verdict.changes, key=lambda change: abs(change.index - peak), default=None),
            headline=verdict.headline,
            statements=(*verdict._statements(), *others.agreeing, *doubts, *closing),
            doubts=(*sentences.contrary(verdict._facts), *doubts),
        )


def _in_full(outcome: Outcome, sample: Sample, plan: Plan) -> Outcome:
    """Run the other forms of a costly test, which waited until it was known to count."""
    is_due = outcome.role == COUNTED and METHODS[outcome.method].cost and not outcome.companions
    return with_companions(outcome, sample, plan) if is_due else outcome
