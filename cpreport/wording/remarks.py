"""The lines that end a single command: one test, or one search for breaks."""

from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.result import Result
from cpreport.support.errors import counted
from cpreport.support.numbers import format_pvalue
from cpreport.wording.names import last_times_before, pvalue_of

_CHECK = "cpreport check gives the verdict"
USE_THE_FITTED_NOISE = "Add --noise fitted for a p-value under this sample's own noise."
UNSCALED = (
    "Note: this is the paper's form, which depends on the regressors' units. A report uses "
    "--standardize, and its p-value may differ."
)
TOO_MANY_BREAKS = (
    "Warning: The residuals are autocorrelated, and then BIC and LWZ find too many breaks. "
    "A report uses --criterion sequential."
)


def on_a_test(result: Result, level: float, has_warnings: bool) -> str:
    finds = "finds a change" if result.pvalue <= level else "finds no change"
    doubt = ", but read the warning" if has_warnings else ""
    at_the_level = f"at the {level:.0%} level (p-value {pvalue_of(result)})"
    return f"This test {finds} {at_the_level}{doubt}. {_CHECK}."


def on_a_search_alone(breaks: Breaks) -> str:
    return f"{_search(breaks)} A search is no test: {_CHECK}."


def on_a_search_and_verdict(breaks: Breaks, changed: bool, pvalue: float) -> str:
    verdict = (
        f"The verdict finds {'a' if changed else 'no'} change (p-value {format_pvalue(pvalue)})"
    )
    if breaks.changes and not changed:
        verdict += ", so a report would not call these dates findings"
    return f"{_search(breaks)} {verdict}."


def _search(breaks: Breaks) -> str:
    dates = f", after {last_times_before(breaks.changes)}" if breaks.changes else ""
    return f"The search gives {counted(len(breaks.changes), 'break')}{dates}."
