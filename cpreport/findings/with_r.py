"""The comparison with R on the user's own data."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import Comparison, tally
from cpreport.crosscheck.packages import against_glm, against_lm, against_rq, against_sandwich
from cpreport.crosscheck.references import against_reference
from cpreport.crosscheck.scan import against_the_scan
from cpreport.data.sample import Sample
from cpreport.findings.named_checks import run_forms
from cpreport.fit.glm import Glm
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.regression.working import Regression, Working, regression_of, whole
from cpreport.methods.fitted_noise.pvalues import FITTED
from cpreport.methods.registry import BREAK_SCAN, GRADIENT_CUSUM, MEAN_SHIFT, METHODS, NAMED
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas
from cpreport.verdicts.battery import subject
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.plan import Plan

#: Other people's packages are quick, and get more rows than our own R versions do.
_MOST_ROWS_FOR_PACKAGES = 20_000


@dataclass(frozen=True)
class Crosscheck:
    counts: dict[str, int]
    versions: dict[str, str]
    comparisons: tuple[Comparison, ...]


def compared_in_part(sample: Sample, comparisons: Sequence[Comparison]) -> bool:
    """Tell whether any comparison had only some of the rows, which follows from their number."""
    for row in comparisons:
        method = METHODS.get(row.method)
        if row.is_own_version and method and method.r_version:
            if sample.nobs > method.r_version.most_rows:
                return True
        elif whole(sample).nobs > _MOST_ROWS_FOR_PACKAGES:
            return True
    return False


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
        method = METHODS[outcome.method]
        if outcome.result and method.name not in NAMED and _is_compared(method, regression):
            rows += _with_reference(r, method, method.title, plan.options(method), sample, plan)
    if regression and regression.glm:
        rows += _with_glm(r, regression.glm, regression.sample)
    else:
        part, extent = _leading(whole(sample), _MOST_ROWS_FOR_PACKAGES)
        design, y = part.design, part.response
        rows += against_lm(r, GRADIENT_CUSUM.name, f"Least squares{extent}", design, y)
        for tau in plan.quantiles:
            rows += against_rq(r, GRADIENT_CUSUM.name, f"Quantile fit{extent}", design, y, tau)
        rows += against_sandwich(r, MEAN_SHIFT.name, f"Response{extent}", y)
    for method in NAMED.values():
        if _is_compared(method, regression):
            rows += _of_a_named_check(r, method, sample, plan)
    return Crosscheck(tally(rows), r.versions, tuple(rows))


def _is_compared(method: Method, regression: Regression | None) -> bool:
    version = method.r_version
    if version is None or not version.in_reports:
        return False
    if regression is None or method is BREAK_SCAN:
        return True
    return version.serves_glm and regression.glm is not None and not regression.pooled


def _with_glm(r: RSession, glm: Glm, sample: Sample) -> list[Comparison]:
    step = -(-sample.nobs // _MOST_ROWS_FOR_PACKAGES)
    case, rows = "The model" + (f", one row in {step}" if step > 1 else ""), slice(0, None, step)
    return against_glm(r, GRADIENT_CUSUM.name, case, sample.design[rows], glm.rows(rows))


def _of_a_named_check(r: RSession, method: Method, sample: Sample, plan: Plan) -> list[Comparison]:
    """R starts before the report runs its named checks, so this finds out which forms run."""
    rows = []
    for check in run_forms(method, sample, plan):
        if check.result is not None:
            rows += _with_reference(r, method, check.title, check.options, sample, plan)
    return rows


def _with_reference(
    r: RSession, method: Method, title: str, options: Mapping[str, Any], sample: Sample, plan: Plan
) -> list[Comparison]:
    version = method.r_version
    assert version
    part, extent = _leading(subject(method, sample), version.most_rows)
    is_cut = part.nobs < sample.nobs
    dropped = version.lacks + (version.needs_all_rows if is_cut else ())
    kept = {name: value for name, value in options.items() if name not in dropped}
    if is_cut and kept.get("min_size", 0) >= 1:
        kept["min_size"] /= sample.nobs
    if method.random or kept.get("noise", FITTED if method.on_request else None) == FITTED:
        draws = version.most_draws or Budget.of(sample, plan).draws_in_r
        kept["n_resamples"] = min(kept.get("n_resamples", draws), draws)
    if method is BREAK_SCAN and isinstance(part, Working):
        return against_the_scan(r, title + extent, part, kept, plan.seed)
    return against_reference(r, method, title + extent, part, kept, plan.seed)
