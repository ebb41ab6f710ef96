"""The analyses that a study may ask for: known dates, a backtest, and periods left out."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_at
from cpreport.findings.model_summary import Coefficient, coefficients_of, predicted
from cpreport.methods.common.regression.working import observed, whole
from cpreport.methods.common.result import Result
from cpreport.methods.named.end_of_sample import end_of_sample
from cpreport.methods.named.intervention import intervention
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.verdict import reach_verdict

FEWEST_FOR_A_SLOPE = 8  # times on each side of an event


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
    """A fit to the earlier times, held against the last ones. ``margin`` is its band's."""

    fitted: Errors
    held_out: Errors
    margin: float
    test: Result | None
    reason: str
    predictions: Floats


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


def at_event(sample: Sample, time: Any) -> Result:
    after = int(within(sample.times, time, None).sum())
    slope = min(after, sample.nobs - after) >= FEWEST_FOR_A_SLOPE
    return intervention(sample, first_after=time, slope=slope)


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
    predictions = predicted(sample, np.array([c.estimate for c in coefficients]))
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
    return Backtest(over(0, before), over(before, n), margin, test, reason, predictions)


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
