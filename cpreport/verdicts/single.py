"""What one test, or one search for breaks, comes to; and what a report would make of it."""

from collections.abc import Sequence
from contextlib import suppress

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks import by_scan
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.entry import Method
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Result
from cpreport.methods.named.cautions import cautions
from cpreport.methods.registry import GRADIENT_CUSUM, MAIN
from cpreport.methods.scan.views import views_of
from cpreport.support.errors import NotApplicable, counted, listed
from cpreport.support.numbers import format_pvalue
from cpreport.support.threads import serial_blas
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import COUNTED, SET_ASIDE, Outcome
from cpreport.verdicts.decision import decide
from cpreport.verdicts.diagnostics import Diagnostics, diagnose, diagnose_after
from cpreport.verdicts.plan import Plan

_LEVEL = 0.05
_MOST_ROWS = 20_000  # for which the break scan is run beside a single command
_CHECK = "cpreport check gives the verdict"


@serial_blas()
def remarks_on_test(method: Method, sample: Sample, result: Result, seed: int) -> list[str]:
    """Warnings, and last a sentence that concludes."""
    warnings = []
    if method.name in MAIN:
        outcome = Outcome(method.name, COUNTED, result=result)
        judged = with_assumptions(outcome, _diagnostics(sample, seed))
        if judged.role == SET_ASIDE:
            warnings.append(f"A report would set this test aside. {judged.reason}")
    elif method.cautions:
        found = cautions(sample, method.cautions)
        warnings += [text for text in found if text not in result.warnings]
    unscaled = method is GRADIENT_CUSUM and not result.settings["standardize"].value
    notes = []
    if unscaled and whole(sample).varying:
        notes.append(
            "Note: this is the paper's form, which depends on the regressors' units. A report uses "
            "--standardize, and its p-value may differ."
        )
    finds = "finds a change" if result.pvalue <= _LEVEL else "finds no change"
    pvalue = format_pvalue(result.pvalue, result.pvalue_is_bound)
    doubt = ", but read the warning" if warnings or _own(result.warnings, sample) else ""
    last = f"This test {finds} at the {_LEVEL:.0%} level (p-value {pvalue}){doubt}. {_CHECK}."
    return [*(f"Warning: {text}" for text in warnings), *notes, last]


@serial_blas()
def remarks_on_breaks(sample: Sample, found: Breaks, plan: Plan) -> list[str]:
    dates = listed((time_label(change.last_before) for change in found.changes), most=5)
    gives = f"The search gives {counted(len(found.changes), 'break')}"
    gives += f", after {dates}." if dates else "."
    decision = None
    with suppress(NotApplicable):
        decision = decide(sample, plan) if sample.nobs <= _MOST_ROWS else None
    flags, warnings = (decision.diagnostics if decision else diagnose(sample)).flags(), []
    if "autocorrelation" in flags and found.criteria and found.changes:
        warnings.append(
            "Warning: The residuals are autocorrelated, and then BIC and LWZ find too many breaks. "
            "A report uses --criterion sequential."
        )
    if decision is None:
        return [*warnings, f"{gives} A search is no test: {_CHECK}."]
    verdict = f"The verdict finds {'a' if decision.changed else 'no'} change"
    verdict += f" (p-value {format_pvalue(decision.pvalue)})"
    if found.changes and not decision.changed:
        verdict += ", so a report would not call these dates findings"
    return [*warnings, f"{gives} {verdict}."]


def _own(warnings: Sequence[str], sample: Sample) -> bool:
    return any(text not in sample.record.notices for text in warnings)


def _diagnostics(sample: Sample, seed: int) -> Diagnostics:
    """As a report has them, unless the scan would take long or cannot run."""
    if sample.nobs <= _MOST_ROWS:
        with suppress(NotApplicable):
            views = views_of(sample, {}, seed)
            return diagnose_after(sample, views, by_scan.search(views, _LEVEL, None, True, 0))
    return diagnose(sample)
