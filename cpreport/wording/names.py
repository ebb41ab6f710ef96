"""What sentences call the tests and the thing tested."""

from collections.abc import Sequence
from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.result import Change, Result
from cpreport.methods.registry import BREAK_SCAN, METHODS, QUANTILE_MONITOR
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue

#: A sentence lists at most so many dates.
MOST_DATES = 5


def subject_of(sample: Sample) -> str:
    name = sample.response_name
    return f"relationship of {name} to its regressors" if sample.varying else f"level of {name}"


def name_of(method: str) -> str:
    entry = METHODS[method]
    is_plain = method in (BREAK_SCAN.name, QUANTILE_MONITOR.name) or entry.title.endswith(" test")
    title = entry.title if entry.is_a_proper_name else uncapitalized(entry.title)
    return f"the {title}{'' if is_plain else ' test'}"


def names_of(outcomes: Sequence[Outcome]) -> str:
    return listed(name_of(outcome.method) for outcome in outcomes)


def pvalue_of(result: Result) -> str:
    return format_pvalue(result.pvalue, result.pvalue_is_bound)


def with_pvalues(outcomes: Sequence[Outcome]) -> str:
    """List the tests that ran, each with its own p-value in brackets."""
    return listed(
        f"{name_of(o.method)} (p-value {pvalue_of(o.result)})" for o in outcomes if o.result
    )


def with_sound_pvalues(outcomes: Sequence[Outcome]) -> str:
    """Do the same, with the p-value under the fitted noise wherever there is one."""
    return with_pvalues([replace(outcome, result=outcome.sound) for outcome in outcomes])


def last_times_before(changes: Sequence[Change]) -> str:
    return listed((time_label(change.last_before) for change in changes), most=MOST_DATES)


def capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def uncapitalized(text: str) -> str:
    return text[0].lower() + text[1:]
