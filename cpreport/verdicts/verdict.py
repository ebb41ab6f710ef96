"""The decision alone, with its dates and its words."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import Any, Unpack

import pandas as pd

from cpreport.data.sample import Sample
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.outcome import COUNTED, Outcome
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.methods.common.result import Change, Result, html_statement
from cpreport.methods.common.settling import is_near
from cpreport.methods.registry import BREAK_SCAN
from cpreport.methods.scan.detectable import detectable_shift
from cpreport.support import checks
from cpreport.support.arrays import plain
from cpreport.support.sharing import sharing_unless_begun
from cpreport.support.threads import serial_blas
from cpreport.verdicts.dating import breaks_of
from cpreport.verdicts.decision import Decision, decide
from cpreport.verdicts.plan import Plan, names_of_tests
from cpreport.verdicts.rivals import find_curve, moving_with_time, sharp_pvalue
from cpreport.verdicts.spread import spread_of
from cpreport.wording import verdict as sentences
from cpreport.wording.noise import on_slower_noise
from cpreport.wording.verdict import Curve, Stretches, VerdictFacts

#: The share of the rows before each shift whose detectable size is stated.
_PLACES = {"middle": 0.5, "end": 0.9}


class Verdict:
    """Whether a regression changed. Made by :func:`verdict`.

    Attributes
    ----------
    changed, pvalue, level
        A change is claimed if the p-value is at most the level.
    borderline
        The p-value is above the level, and at most twice it. ``changed`` is then false.
    outcome
        ``"changed"``; ``"unsteady"`` if no break is established, but one fit stays wrong for long
        stretches; else ``"borderline"`` or ``"none"``.
    breaks
        The segments and their coefficients. Its dates are findings only if ``changed`` is true.
    """

    def __init__(self, sample: Sample, plan: Plan, decision: Decision) -> None:
        self._sample, self._plan, self._decision = sample, plan, decision
        self.changed: bool = decision.changed
        self.borderline: bool = decision.borderline
        self.outcome: str = decision.outcome
        self.pvalue: float = decision.pvalue
        self.level: float = decision.level
        self.breaks: Breaks = breaks_of(sample, plan, decision)

    @property
    def changes(self) -> tuple[Change, ...]:
        """The dates of the changes found, in time order; empty unless ``changed``."""
        return self.breaks.changes if self.changed else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Cautions on the data, from reading it and from the scan."""
        scan = self._decision.outcomes[-1].result
        return scan.warnings if scan else ()

    @cached_property
    def sharp_pvalue(self) -> float | None:
        """The scan's p-value if a slowly wandering level, or long memory, counts as noise too. A
        small one means sharp breaks. None unless the scan found a change."""
        if not self._is_found_by_the_scan:
            return None
        with serial_blas():
            return sharp_pvalue(self._decision.dated[0].series, self.level)

    @property
    def _is_found_by_the_scan(self) -> bool:
        return self.changed and self._decision.dated[0].series.pvalue <= self.level

    @cached_property
    def _curve(self) -> Curve | None:
        if not self._is_found_by_the_scan:
            return None
        with serial_blas():
            return find_curve(self._decision.dated[0].series, self.level)

    @cached_property
    def detectable(self) -> dict[str, float | None]:
        """The lasting shift, in the response's units, that this sample would show four times in
        five: at the ``"middle"``, and for the last tenth at the ``"end"``. For a GLM it is on the
        scale of the link. Empty if ``changed``, or if the break scan does not decide."""
        threshold = self.level * self._decision.shares.get(BREAK_SCAN.name, 0)
        level, regression = self._decision.series[0], regression_of(self._sample)
        if self.changed or not threshold:
            return {}
        if level.is_slope or (regression and regression.loss):  # a loss's scores are bounded
            return dict.fromkeys(_PLACES)
        with serial_blas():
            return {
                place: detectable_shift(level.scan, share, threshold * level.share)
                for place, share in _PLACES.items()
            }

    @cached_property
    def spread(self) -> Result | None:
        """The test of the errors' spread and tails, with any dates and sizes in its ``estimates``.
        It never sets ``changed``. None for a GLM, pooled rows or a loss, for a series that mostly
        stands still, and for 20 rows or fewer."""
        return spread_of(self._sample, self._decision)

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return sentences.headline(self._facts)

    def _statements(self) -> list[str]:
        return sentences.statements(self._facts, self.sharp_pvalue, self.detectable, self.spread)

    @property
    def _stretches(self) -> Stretches | None:
        unsteady = self._decision.unsteady
        if unsteady is None:
            return None
        times, fit = unsteady.dated.series.sample.times, unsteady.dated.fit
        return Stretches(
            are_bends=fit.prepared.bends,
            leaves_out_outliers=len(fit.prepared.outliers) > 0,
            changes=[Change.at(index, times) for index in fit.sample_breaks],
            explained=unsteady.explained,
            removes_autocorrelation=unsteady.removes_autocorrelation,
        )

    @cached_property
    def _facts(self) -> VerdictFacts:
        decision, strongest = self._decision, self._decision.strongest
        counted = [o for o in decision.outcomes if o.method in decision.shares]
        result, notices = strongest.result, self._sample.record.notices
        assert result
        warnings = dict.fromkeys([*self.warnings, *result.warnings])
        draws = len(result.draws) if result.draws is not None and result.pvalue_error else 0
        threshold = decision.shares[strongest.method] * self.level
        scanned = decision.dated[0].series.sample
        return VerdictFacts(
            sample=self._sample,
            level=self.level,
            pvalue=self.pvalue,
            changed=self.changed,
            borderline=self.borderline,
            strongest=strongest,
            breaks=self.breaks,
            wanders="unit_root" in decision.diagnostics.flags(),
            unsteady=self._stretches,
            curve=self._curve,
            moves_with_time=moving_with_time(scanned) if self.changed else (),
            is_gradual=decision.is_gradual,
            bends=decision.dated[0].trend is not None,
            is_of_shape=decision.is_of_shape,
            outvoted=[] if self.changed else [o for o in counted if o.rejects_alone(self.level)],
            chosen=self._plan.decide_by,
            overruled_scan=_overruled_scan(decision),
            seasons=decision.scan.prepared.seasons.names,
            has_long_memory=decision.scan.stable.memory is not None,
            on_slower_noise="" if self.changed else on_slower_noise(decision.scan.stable),
            cautions=[warning for warning in warnings if warning not in notices],
            undecided_after=draws if draws and is_near(result.pvalue, draws, threshold) else None,
        )

    def summary(self) -> str:
        """The answer, the evidence and its limits in plain words."""
        return "\n".join([self.headline, *self._statements(), *self._sample.record.notices])

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Verdict: {self.headline}>"

    def _repr_html_(self) -> str:
        return html_statement(self.summary(), self.plot)

    def plot(self, ax: Any = None) -> Any:
        """Draw the data, the fit in each regime and the intervals, and return the axes."""
        return self.breaks.plot(ax)

    def to_frame(self, kind: str = "tests") -> pd.DataFrame:
        """A table of the ``"tests"`` behind the verdict, or of its ``"breaks"``, ``"segments"`` or
        ``"shifts"``. Those three have no rows unless ``changed``."""
        if checks.one_of("kind", kind, ("tests", "breaks", "segments", "shifts")) == "tests":
            return pd.DataFrame(self._tests())
        frame = self.breaks.to_frame(kind)
        return frame if self.changed else frame.iloc[:0]

    def _tests(self) -> list[dict[str, Any]]:
        decision = self._decision
        return [
            {
                "method": o.method,
                "role": o.role,
                "reason": o.reason,
                "share": decision.shares.get(o.method, 0.0),
                "pvalue": o.result.pvalue if o.result else None,
                "pvalue_error": o.result.pvalue_error if o.result else None,
                "adjusted_pvalue": o.adjusted_pvalue,
            }
            for o in decision.outcomes
        ]

    def to_dict(self) -> dict[str, Any]:
        """The verdict as JSON data."""
        decision, regression = self._decision, regression_of(self._sample)
        return plain(
            {
                "formula": self._sample.formula,
                "model": regression.description if regression else "least squares",
                "nobs": whole(self._sample).nobs,
                "seed": self._plan.seed,
                "changed": self.changed,
                "borderline": self.borderline,
                "outcome": self.outcome,
                "pvalue": self.pvalue,
                "level": self.level,
                "changes": self.changes,
                "segments": self.breaks.segments if self.changed else (),
                "best_description": decision.scan.best_family() if self.changed else None,
                "sharp_pvalue": self.sharp_pvalue,
                "curve": self._curve and self._curve.formula,
                "detectable": self.detectable,
                "spread": self.spread and self.spread.to_dict(process=False),
                "decide_by": self._plan.decide_by,
                "wanders": self._facts.wanders,
                "seasons": self._facts.seasons,
                "outliers": decision.scan.prepared.outlier_times(decision.dated[0].series.sample),
                "tests": self._tests(),
                "headline": self.headline,
                "statements": self._statements(),
                "warnings": self.warnings,
            }
        )


def _overruled_scan(decision: Decision) -> Outcome | None:
    """Give the scan if it was not chosen to decide, and would decide otherwise."""
    scan = decision.outcomes[-1]
    differs = scan.rejects_alone(decision.level) != decision.changed
    return scan if scan.role != COUNTED and differs else None


@serial_blas()
def reach_verdict(sample: Sample, plan: Plan) -> Verdict:
    with sharing_unless_begun() if plan.decide_by else nullcontext():  # the noise is fitted once
        return Verdict(sample, plan, decide(sample, plan))


def verdict(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    level: float = 0.05,
    fixed: str | Sequence[str] | None = None,
    continuous: str | None = None,
    min_size: float | None = None,
    decide_by: str | Sequence[str] | None = None,
    rng: Any = 1,
    **model: Unpack[ModelOptions],
) -> Verdict:
    """Decide whether a regression changed, and if so when. :func:`audit` reaches the same decision.

    Parameters
    ----------
    formula, data
        A formula such as ``"y ~ a + lag(y)"`` and a table; ``(y, X)``; a lone series; or a fitted
        statsmodels regression.
    time
        The time column. Left out, it is looked for; False keeps the order of the rows.
    level
        The rate of false alarms: 0.1, 0.05 or 0.01.
    fixed
        Terms whose coefficients may not change, such as seasonal dummies.
    continuous
        A trend that bends at each break, with no jump. Left out, the data decide.
    min_size
        The shortest segment, as a share of the rows or a number of them. Left out, it is 0.08, and
        less where the evidence is plain.
    decide_by
        The tests that decide, such as ``["gradient_cusum"]``, chosen before the data are seen. They
        share the level equally, each under the fitted noise. Left out, the usual rule decides.
    rng
        A seed or NumPy Generator. Near the level more draws are made, so that it hardly matters.
    **model
        The keywords below.
    family, link
        ``"binomial"``, ``"poisson"``, ``"gamma"`` or ``"gaussian"``, with R's default link.
    weights, offset, trials
        Each is a column, arithmetic such as ``"log(people)"``, or one value for each row. With
        ``trials``, a binomial response counts successes.
    same_time
        ``"pool"`` takes several rows at one time, such as the loans of a month.

    Examples
    --------
    >>> import cpreport as cp
    >>> found = cp.verdict("volume ~ 1", cp.load_example("nile"), time="year")
    >>> found.changed, found.changes[0].last_before
    (True, 1898)
    """
    plan = Plan(
        seed=seed_of(rng),
        level=level,
        fixed=fixed,
        continuous=continuous,
        min_size=min_size,
        decide_by=names_of_tests(decide_by),
    )
    return reach_verdict(as_model(formula, data, time, model), plan)
