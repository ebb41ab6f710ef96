"""The conclusion of a study of format 1, in words."""

from collections.abc import Iterator, Sequence

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.outcome import COUNTED, Outcome, rejecting
from cpreport.methods.registry import MAIN
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.rule import Conclusion, Dates
from cpreport.wording.doubts import on_tests_set_aside
from cpreport.wording.names import capitalized, last_times_before, name_of, names_of, subject_of


def conclude(
    sample: Sample,
    outcomes: Sequence[Outcome],
    diagnostics: Diagnostics,
    searched: Dates,
    *,
    level: float,
    on_quantiles: Sequence[str],
    on_fragility: Sequence[str],
) -> Conclusion:
    counted, finders = [o for o in outcomes if o.role == COUNTED], rejecting(outcomes, level)
    breaks = searched.breaks if finders else None
    peaks = [o.result.change for o in finders if o.result and o.result.change]
    dates = list(breaks.changes) if breaks and breaks.changes else peaks[:1]
    # Of several breaks, the one nearest the tests' own peak stands for them.
    change = min(dates, key=lambda c: abs(c.index - (peaks or dates)[0].index), default=None)
    what = subject_of(sample)
    if not counted:
        headline = "No conclusion can be drawn: no test fits this data."
    elif not finders:
        headline = f"No change was found in the {what}."
    elif len(dates) > 1:
        after = last_times_before(dates)
        headline = f"The {what} changed, most likely {len(dates)} times: after {after}."
    else:
        headline = f"The {what} changed" + (f", most likely {change}." if change else ".")
    statements = [
        _evidence(counted, finders, level),
        *_sizes(sample, breaks, searched.caution),
        *_disagreement(counted, finders, level),
        *on_tests_set_aside(outcomes, diagnostics.problems, level),
        *on_quantiles,
        *_candidates(None if finders else searched.breaks),
        *on_fragility,
        *_limits(bool(counted), bool(finders)),
    ]
    pvalues = [o.adjusted_pvalue for o in counted if o.adjusted_pvalue is not None]
    return Conclusion(
        changed=bool(finders) if counted else None,
        level=level,
        pvalue=min(pvalues, default=None),
        rejected_by=tuple(o.method for o in finders),
        change=change,
        headline=headline,
        statements=tuple(statements),
    )


def _evidence(counted: list[Outcome], finders: list[Outcome], level: float) -> str:
    if not counted:
        return (
            "Every test assumes something that this data breaks. If the series wanders, test its "
            "changes instead, with diff() in the formula."
        )
    best = min(counted, key=lambda outcome: outcome.adjusted_pvalue or 1)
    shown = format_pvalue(
        best.adjusted_pvalue or 1, bool(best.result and best.result.pvalue_is_bound)
    )
    if len(counted) == 1:
        does = "finds a" if finders else "finds no"
        return (
            f"One test counts here: {names_of(counted)}. "
            f"It {does} change at the {level:.0%} level (p-value {shown})."
        )
    allowing = f"at the {level:.0%} level, allowing for the {len(counted)} tests that count"
    who = capitalized(names_of(finders)) if finders else "No test"
    verb = "find" if len(finders) > 1 else "finds"
    return f"{who} {verb} a change {allowing} (smallest adjusted p-value {shown})."


def _sizes(sample: Sample, breaks: Breaks | None, caution: str) -> Iterator[str]:
    if breaks is None:
        return
    share = f"{100 * breaks.settings['confidence'].value:g}%"
    for k, change in enumerate(breaks.changes[:5]):
        moved = [
            shift.coefficient
            for shift in breaks.shifts
            if shift.change == k and shift.pvalue <= 0.05
        ]
        size = (
            f"these coefficients moved: {listed(moved)}"
            if moved
            else "no single coefficient clearly moved"
        )
        if len(sample.names) == 1:
            before, after = (s.coefficients[sample.names[0]] for s in breaks.segments[k : k + 2])
            size = f"the estimate went from {before:.4g} to {after:.4g}"
        yield f"After {time_label(change.last_before)} ({share} interval {change.span()}), {size}."
    if caution and len(breaks.changes) > 1:
        yield caution


def _disagreement(counted: list[Outcome], finders: list[Outcome], level: float) -> Iterator[str]:
    silent = [outcome for outcome in counted if outcome.method not in {o.method for o in finders}]
    nearly = [o for o in silent if o.result and o.result.pvalue <= level]
    if nearly:
        yield f"{capitalized(names_of(nearly))} would find one alone, but not after that allowance."
    silent = [o for o in silent if o.result and o.result.pvalue > level]
    if finders and silent:
        sees = " ".join(
            f"{capitalized(name_of(o.method))} detects {MAIN[o.method].detects}."
            for o in [finders[0], *silent]
        )
        who = capitalized(names_of(silent))
        yield f"{who} found none. The tests look for different things. {sees}"


def _candidates(breaks: Breaks | None) -> Iterator[str]:
    if breaks and breaks.changes:
        after = last_times_before(breaks.changes)
        yield (
            f"The best-fitting breaks lie after {after}. The tests cannot tell them from chance, "
            "so these dates are candidates and not findings."
        )


def _limits(concluded: bool, changed: bool) -> Iterator[str]:
    if changed:
        yield "The tests do not show why it changed, and a gradual drift can look like a break."
    elif concluded:
        yield (
            "Finding no change does not show that there was none. A small change, a brief one, or "
            "one near either end of the span can go unnoticed."
        )
