"""The comparison with R on the user's own data."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import Comparison, tally
from cpreport.crosscheck.packages import against_glm, against_lm, against_rq, against_sandwich
from cpreport.crosscheck.references import against_reference
from cpreport.data.sample import Sample
from cpreport.fit.glm import Glm
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.regression.working import Regression, regression_of, whole
from cpreport.methods.registry import BREAK_SCAN, GRADIENT_CUSUM, MEAN_SHIFT, METHODS
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas
from cpreport.verdicts.battery import subject
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.plan import Plan

# R needs far longer than we do, and for two of the methods its time grows as n².
_MOST_ROWS, _MOST_ROWS_FOR_PACKAGES = 1_000, 20_000
MOST_FOR_THE_SCAN = (19, 150)  # its R version works with n × n matrices


@dataclass(frozen=True)
class Crosscheck:
    counts: dict[str, int]
    versions: dict[str, str]
    comparisons: tuple[Comparison, ...]


def _leading(sample: Sample, rows: int) -> tuple[Sample, str]:
    """The sample, or its first rows if they can be fitted alone; and how to say so."""
    if sample.nobs <= rows:
        return sample, ""
    head = sample.rows(0, rows)
    try:
        head.checked()
    except InputError:  # as when a dummy starts late
        step = -(-sample.nobs // rows)
        return sample.rows(0, sample.nobs, step), f", one row in {step}"
    return head, f", first {rows:,} rows"


class ComparisonInR:
    """R starts at once and works in a thread's care, beside the rest of a report.

    Leaving the block on an error stops it.
    """

    def __init__(self, switched_off: bool) -> None:
        self._r, self._thread = RSession(switched_off), ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        self._thread.submit(lambda: self._r.problem)
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error:
            self._r.interrupt()
        self._thread.submit(self._r.__exit__)
        self._thread.shutdown()

    def begin(self, sample: Sample, plan: Plan, outcomes: Sequence[Outcome]) -> Future[Crosscheck]:
        return self._thread.submit(_compared, self._r, sample, plan, outcomes)


@serial_blas()
def _compared(r: RSession, sample: Sample, plan: Plan, outcomes: Sequence[Outcome]) -> Crosscheck:
    rows, regression = [], regression_of(sample)
    for outcome in outcomes:
        if outcome.result is not None and _has_reference(outcome.method, regression):
            rows += _with_reference(r, METHODS[outcome.method], sample, plan)
    if regression and regression.glm:
        rows += _with_glm(r, regression.glm, regression.sample)
    else:
        part, extent = _leading(whole(sample), _MOST_ROWS_FOR_PACKAGES)
        design, y = part.design, part.response
        rows += against_lm(r, GRADIENT_CUSUM.name, f"Least squares{extent}", design, y)
        for tau in plan.quantiles:
            rows += against_rq(r, GRADIENT_CUSUM.name, f"Quantile fit{extent}", design, y, tau)
        rows += against_sandwich(r, MEAN_SHIFT.name, f"Response{extent}", y)
    return Crosscheck(tally(rows), r.versions, tuple(rows))


def _has_reference(method: str, regression: Regression | None) -> bool:
    """Our R versions know no weights, but those of least squares serve a working regression."""
    if regression is None:
        return True
    return regression.glm is not None and not regression.pooled and method != BREAK_SCAN.name


def _with_glm(r: RSession, glm: Glm, sample: Sample) -> list[Comparison]:
    step = -(-sample.nobs // _MOST_ROWS_FOR_PACKAGES)
    case, rows = "The model" + (f", one row in {step}" if step > 1 else ""), slice(0, None, step)
    return against_glm(r, GRADIENT_CUSUM.name, case, sample.design[rows], glm.rows(rows))


def _with_reference(r: RSession, method: Method, sample: Sample, plan: Plan) -> list[Comparison]:
    usual = (Budget.of(sample, plan).draws_in_r, _MOST_ROWS)
    draws, rows = MOST_FOR_THE_SCAN if method is BREAK_SCAN else usual
    part, extent = _leading(subject(method, sample), rows)
    options = plan.options(method)
    for name in ("coefficient", "max_windows", *(["history_end", "block"] if extent else [])):
        options.pop(name, None)  # R gives every coefficient, and takes every window
    if extent and options.get("min_size", 0) >= 1:
        options["min_size"] /= sample.nobs
    if method.random:
        options["n_resamples"] = min(options.get("n_resamples", draws), draws)
    return against_reference(r, method, method.title + extent, part, options, plan.seed)
