"""Holm's adjustment over the papers' tests whose assumptions hold, with no break scan."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.blocks import block_length
from cpreport.methods.common.outcome import COUNTED, NOT_RUN, SET_ASIDE, Outcome, rejecting
from cpreport.methods.registry import BREAK_SCAN, METHODS
from cpreport.support.errors import InputError, NotApplicable, listed
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import run_main_tests
from cpreport.verdicts.diagnostics import Diagnostics, diagnose_after_a_split
from cpreport.verdicts.format_1 import conclusion
from cpreport.verdicts.format_1.blocks import samples_from_blocks
from cpreport.verdicts.format_1.dating import exact_dates
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Conclusion, Dates, Refinement, Screened
from cpreport.verdicts.verdict import Verdict
from cpreport.wording.advice import Leads
from cpreport.wording.rule import RuleWords


class HolmsRule:
    """The rule of format 1."""

    notices: Sequence[str] = (
        "This study has format 1, so it keeps the earlier rule, Holm's adjustment over the papers' "
        "tests, which often misses a change under autocorrelation. For the verdict with the break "
        "scan, set format_version = 2 at the top of the study file.",
    )

    def adopt(self, plan: Plan) -> Plan:
        if plan.fixed or plan.continuous or BREAK_SCAN.name in plan.tests:
            raise InputError(
                "fixed, continuous and tests.break_scan belong to the verdict, which a study of "
                "format 1 does not use. Set format_version = 2 in the study file."
            )
        later = {"exclude": plan.exclude, "min_size": plan.min_size, "decide_by": plan.decide_by}
        for name, value in later.items():
            if value not in (None, [], ()):
                raise InputError(f"{name} needs a study of format 2. Set format_version = 2 in it.")
        return replace(plan, exhaustive=True)

    def check_model(self, options: Collection[str]) -> None:
        if options:
            raise InputError(
                f"{listed(options)} need a study of format 2. Set format_version = 2 in the study "
                "file."
            )

    def reach_verdict(self, sample: Sample, plan: Plan) -> Verdict:
        raise InputError(
            "A study of format 1 concludes by an earlier rule, and has no verdict. "
            "Set format_version = 2 in it, or run cpreport report."
        )

    def judge(self, sample: Sample, plan: Plan) -> "Judged":
        return decide(sample, plan, in_full=True)

    def screen(self, sample: Sample, plan: Plan, refine: Refinement) -> Screened:
        outcomes = _adjusted(refine(decide(sample, plan, in_full=False).outcomes))
        counted = [
            (o.adjusted_pvalue, o.result) for o in outcomes if o.role == COUNTED and o.result
        ]
        counted.sort(key=lambda pair: (pair[0], pair[1].pvalue))
        peaks = [result.change for _, result in counted if result.change]
        aside = listed(METHODS[o.method].title for o in outcomes if o.role == SET_ASIDE)
        return Screened(outcomes, peaks[:1], [f"Set aside: {aside}."] if aside else [])

    def claims_a_change(self, plan: Plan, outcomes: Sequence[Outcome]) -> bool:
        return bool(rejecting(_adjusted(outcomes), plan.level))


@dataclass(frozen=True)
class Judged:
    """The papers' tests, each with its role and its adjusted p-value."""

    sample: Sample
    plan: Plan
    outcomes: list[Outcome]
    diagnostics: Diagnostics
    verdict: None = None

    @cached_property
    def dates(self) -> Dates:
        changed = bool(rejecting(self.outcomes, self.plan.level))
        return exact_dates(self.sample, self.plan, self.diagnostics, changed)

    @property
    def leads(self) -> Leads:
        step = "No test fits this data under the earlier rule. Run it with format_version = 2."
        return Leads(without_a_conclusion=step)

    @property
    def words(self) -> RuleWords:
        words = RuleWords(
            reminder="This study has format 1, and keeps the earlier rule without the break scan. "
            "To move up, set `format_version = 2` in its study file.",
            introduction="The five tests come from published papers.",
            no_doubts="They are named above, if there are any.",
            which_residuals="the residuals left after fitting the two sides of the best single "
            f"split apart, {self.diagnostics.split}. That split serves the checks alone, and is no "
            "finding.",
            residuals_label="after the split",
            caption="The tests. Holm's adjustment allows for the number of them that count.",
            calibration="Stable series were simulated with the same regressors, one set of "
            "coefficients, and the residuals of @sec-assumptions resampled in blocks of "
            f"{self.block} rows. Blocks keep only short-range dependence, so the true rates may be "
            "higher.",
        )
        if self.diagnostics.split:
            return words
        why = "The sample is too short to fit two stretches apart, so"
        return replace(words, why_residuals=why, which_residuals="them.")

    @property
    def block(self) -> int:
        return block_length(self.sample.nobs)

    def stable_samples(self, rng: np.random.Generator) -> Iterator[Sample]:
        return samples_from_blocks(self.sample, self.diagnostics, rng)

    def conclusion(self, on_quantiles: Sequence[str], on_fragility: Sequence[str]) -> Conclusion:
        return conclusion.conclude(
            self.sample,
            self.outcomes,
            self.diagnostics,
            self.dates,
            level=self.plan.level,
            on_quantiles=on_quantiles,
            on_fragility=on_fragility,
        )


def decide(sample: Sample, plan: Plan, *, in_full: bool) -> Judged:
    """Run the papers' tests and judge their assumptions. ``in_full`` adds their other forms."""
    outcomes = run_main_tests(sample, plan, in_full=in_full)
    if all(outcome.role != COUNTED for outcome in outcomes):
        reasons = [
            o.reason
            for o in outcomes
            if o.role == NOT_RUN and plan.tests.get(o.method) is not False
        ]
        raise NotApplicable(
            reasons[0] if reasons else "The study leaves out every test that could count. Keep one."
        )
    diagnostics = diagnose_after_a_split(sample)
    judged = [with_assumptions(outcome, diagnostics) for outcome in outcomes]
    return Judged(sample, plan, _adjusted(judged), diagnostics)


def holm(pvalues: list[float]) -> list[float]:
    """Give step-down adjusted p-values, which are valid however the tests depend on each other."""
    order = np.argsort(pvalues, kind="stable")
    steps = np.maximum.accumulate(np.array(pvalues)[order] * np.arange(len(order), 0, -1))
    return np.minimum(steps, 1)[np.argsort(order)].tolist()


def _adjusted(outcomes: Sequence[Outcome]) -> list[Outcome]:
    family = {o.method: o.result.pvalue for o in outcomes if o.role == COUNTED and o.result}
    adjusted = dict(zip(family, holm(list(family.values())), strict=True))
    return [replace(o, adjusted_pvalue=adjusted.get(o.method)) for o in outcomes]
