"""Two analyses that a study may ask for: a backtest, and periods left out."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at
from cpreport.findings.expected import Tally, in_a_backtest
from cpreport.findings.model_summary import Coefficient, coefficients_of, predicted
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.common.result import Result
from cpreport.methods.named.end_of_sample import end_of_sample
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.verdict import reach_verdict
from cpreport.wording.periods import count_of_times
from cpreport.wording.requested import EventCount, HeldOut, Ranking


@dataclass(frozen=True)
class Errors:
    """Observed less predicted. ``inside`` is the share that lies within the band."""

    first: Any
    last: Any
    count: int
    mean: float
    root_mean_square: float
    inside: float


@dataclass(frozen=True)
class Backtest:
    """A fit to the earlier times, held against the last ones. ``margin`` is its band's.

    A default or count model has ``tallies``, of the fitted times and of those held out.
    """

    fitted: Errors
    held_out: Errors
    margin: float
    test: Result | None
    reason: str
    predictions: Floats
    tallies: tuple[Tally, ...] = ()

    @property
    def auc_fell(self) -> bool:
        """Whether the held-out AUC lies below the earlier one by 1.96 errors of their gap."""
        areas = [(t.auc, t.auc_error or 0.0) for t in self.tallies if t.auc is not None]
        if len(areas) < 2:
            return False
        (earlier, earlier_error), (later, later_error) = areas
        return earlier - later > 1.96 * math.hypot(earlier_error, later_error)


@dataclass(frozen=True)
class Exclusion:
    """The same model with the periods that the study leaves out put back."""

    periods: tuple[str, ...]
    rows: int
    coefficients: tuple[Coefficient, ...]
    changed: bool
    pvalue: float
    headline: str
    sample: Sample
    fitted: Floats


def backtest(sample: Sample, last: int) -> Backtest:
    n, p = sample.design.shape
    sample.require_rows(2 * p + 6, "A backtest")
    before = n - checks.whole("holdout", last, 1, min(n // 2, n - 2 * p - 5))
    coefficients = coefficients_of(sample, before)
    if unknown := [c.name for c in coefficients if math.isnan(c.estimate)]:
        raise InputError(
            f"The rows before the holdout cannot estimate {unknown[0]}. Hold out fewer, or remove "
            "that term."
        )
    estimates = np.array([c.estimate for c in coefficients])
    predictions, tallies = predicted(sample, estimates), in_a_backtest(sample, estimates, before)
    errors = observed(sample).response - predictions
    margin = 1.96 * math.sqrt(np.sum(errors[:before] ** 2) / (before - p))

    def over(start: int, stop: int) -> Errors:
        part = errors[start:stop]
        return Errors(
            time_at(sample.times, start),
            time_at(sample.times, stop - 1),
            stop - start,
            float(part.mean()),
            math.sqrt(np.mean(part**2)),
            float(np.mean(np.abs(part) <= margin)),
        )

    try:
        test, reason = end_of_sample(sample, last=last), ""
    except InputError as refusal:
        test, reason = None, str(refusal)
    return Backtest(over(0, before), over(before, n), margin, test, reason, predictions, tallies)


def held_out_facts(sample: Sample, held: Backtest | None) -> HeldOut | None:
    """Give what the first page says of a backtest."""
    if held is None:
        return None
    count = ranking = None
    if held.tallies:
        earlier, later = held.tallies
        assert later.lower is not None and later.upper is not None
        count = EventCount(
            observed=later.observed,
            expected=later.expected,
            lower=later.lower,
            upper=later.upper,
            is_outside=later.is_outside,
        )
        if earlier.auc is not None and later.auc is not None:
            ranking = Ranking(auc=later.auc, earlier=earlier.auc, fell=held.auc_fell)
    warnings = set(held.test.warnings) if held.test else set()
    regression = regression_of(sample)
    return HeldOut(
        first=held.held_out.first,
        length=count_of_times(sample.times, held.held_out.count),
        error=held.held_out.root_mean_square,
        bias=held.held_out.mean,
        earlier_error=held.fitted.root_mean_square,
        test=held.test,
        assumptions_fail=bool(warnings - set(sample.record.notices)),
        tests_the_level_alone=bool(regression and regression.pooled),
        count=count,
        ranking=ranking,
    )


def with_periods_back(sample: Sample, complete: Sample, plan: Plan) -> Exclusion:
    """``complete`` is the sample with no period left out."""
    coefficients = coefficients_of(complete)
    verdict = reach_verdict(complete, plan)
    return Exclusion(
        tuple(plan.exclude),
        whole(complete).nobs - whole(sample).nobs,
        coefficients,
        verdict.changed,
        verdict.pvalue,
        verdict.headline,
        complete,
        predicted(complete, np.nan_to_num([c.estimate for c in coefficients])),
    )
