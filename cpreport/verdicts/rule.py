"""What a rule that concludes must offer to a report, a batch and the command line."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.result import Change
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.verdict import Verdict
from cpreport.wording.advice import Leads
from cpreport.wording.rule import RuleWords

Refinement = Callable[[list[Outcome]], list[Outcome]]


@dataclass(frozen=True, kw_only=True)
class Conclusion:
    """A report's answer. ``changed`` is None if the rule found no test that could count.

    ``doubts`` are those of the ``statements`` that weigh against the headline. ``outcome`` is the
    verdict's, if the rule has one.
    """

    changed: bool | None
    outcome: str | None = None
    level: float
    pvalue: float | None
    rejected_by: tuple[str, ...]
    change: Change | None
    headline: str
    statements: tuple[str, ...]
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Dates:
    """The breaks to show, or a ``caution`` on why there are none, or on how to read them."""

    breaks: Breaks | None
    caution: str = ""


@dataclass(frozen=True)
class Screened:
    """One series of a batch: its tests with adjusted p-values, its dates, moves and remarks."""

    outcomes: Sequence[Outcome]
    changes: Sequence[Change]
    notes: Sequence[str]
    outcome: str = ""
    moved: Sequence[str] = ()


class Judgement(Protocol):
    """A rule applied to one sample, with all that a report shows of it."""

    @property
    def outcomes(self) -> Sequence[Outcome]: ...

    @property
    def diagnostics(self) -> Diagnostics: ...

    @property
    def verdict(self) -> Verdict | None: ...

    @property
    def dates(self) -> Dates: ...

    @property
    def leads(self) -> Leads: ...

    @property
    def words(self) -> RuleWords: ...

    @property
    def block(self) -> int:
        """Count the neighbouring rows that :meth:`stable_samples` resamples together."""

    def stable_samples(self, rng: np.random.Generator) -> Iterator[Sample]:
        """Draw samples like this one in which nothing changes, without end."""

    def conclusion(self, on_quantiles: Sequence[str], on_fragility: Sequence[str]) -> Conclusion:
        """Conclude, with the doubts that the report's further analyses raised."""


class Rule(Protocol):
    """A way from tests to a conclusion. ``notices`` are printed whenever it is used."""

    notices: Sequence[str]

    def adopt(self, plan: Plan) -> Plan:
        """Refuse what the rule cannot honour, and give the plan as the rule will run it."""

    def check_model(self, options: Collection[str]) -> None:
        """Refuse any of these options of a model, such as ``family``, that it cannot serve."""

    def reach_verdict(self, sample: Sample, plan: Plan) -> Verdict:
        """Do only the work that a verdict needs, or refuse if the rule has none."""

    def judge(self, sample: Sample, plan: Plan) -> Judgement:
        """Run every test in full, for a report."""

    def screen(self, sample: Sample, plan: Plan, refine: Refinement) -> Screened:
        """Decide on one series of many. ``refine`` may give a test more draws."""

    def claims_a_change(self, plan: Plan, outcomes: Sequence[Outcome]) -> bool:
        """Apply the rule to tests whose roles are settled."""
