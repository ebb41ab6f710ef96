"""What one test, or one search for breaks, comes to; and what a report would make of it."""

from contextlib import suppress

from cpreport.data.sample import Sample
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import COUNTED, SET_ASIDE, Outcome
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Result
from cpreport.methods.dating import by_scan
from cpreport.methods.fitted_noise.pvalues import was_drawn
from cpreport.methods.named.cautions import cautions
from cpreport.methods.registry import GRADIENT_CUSUM, MAIN
from cpreport.methods.scan.series import series_of
from cpreport.support.errors import NotApplicable
from cpreport.support.threads import serial_blas
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.decision import decide
from cpreport.verdicts.diagnostics import (
    Diagnostics,
    diagnose_after_a_split,
    diagnose_after_the_scan,
)
from cpreport.verdicts.plan import Plan
from cpreport.wording import remarks

_LEVEL = 0.05
#: Up to so many rows, the break scan adds no more than a few seconds to a single command.
_MOST_ROWS = 20_000


@serial_blas()
def remarks_on_test(method: Method, sample: Sample, result: Result, seed: int) -> list[str]:
    """Give any warnings, and last a sentence that concludes."""
    warnings = []
    if method.name in MAIN:
        outcome = Outcome(method.name, COUNTED, result=result)
        judged = with_assumptions(outcome, _diagnostics(sample, seed))
        if judged.role == SET_ASIDE:
            warnings.append(f"{judged.reason} {remarks.USE_THE_FITTED_NOISE}")
    elif method.cautions and not was_drawn(result):
        found = cautions(sample, method.cautions)
        warnings += [text for text in found if text not in result.warnings]
    lines = [f"Warning: {text}" for text in warnings]
    is_unscaled = method is GRADIENT_CUSUM and not result.settings["standardize"].value
    if is_unscaled and whole(sample).varying:
        lines.append(remarks.UNSCALED)
    has_warnings = bool(warnings or set(result.warnings) - set(sample.record.notices))
    return [*lines, remarks.on_a_test(result, _LEVEL, has_warnings)]


@serial_blas()
def remarks_on_breaks(sample: Sample, breaks: Breaks, plan: Plan) -> list[str]:
    """Give any warning, and last a sentence that holds the search against the verdict."""
    decision = None
    with suppress(NotApplicable):
        decision = decide(sample, plan) if sample.nobs <= _MOST_ROWS else None
    diagnostics = decision.diagnostics if decision else diagnose_after_a_split(sample)
    lines = []
    if "autocorrelation" in diagnostics.flags() and breaks.criteria and breaks.changes:
        lines.append(remarks.TOO_MANY_BREAKS)
    if decision is None:
        return [*lines, remarks.on_a_search_alone(breaks)]
    return [*lines, remarks.on_a_search_and_verdict(breaks, decision.changed, decision.pvalue)]


def _diagnostics(sample: Sample, seed: int) -> Diagnostics:
    """Diagnose as a report does, unless the scan would take long or cannot run."""
    if sample.nobs <= _MOST_ROWS:
        with suppress(NotApplicable):
            series = series_of(sample, seed)
            dated = by_scan.search(series, _LEVEL, may_bend=True)
            return diagnose_after_the_scan(sample, series, dated)
    return diagnose_after_a_split(sample)
