"""The conclusion of a study of format 1: Holm's adjustment over the papers' tests that fit.

Stored reports are verified against these numbers and these words, so neither may change.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.registry import MAIN
from cpreport.support.errors import NotApplicable, listed
from cpreport.support.numbers import format_pvalue
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import (
    COUNTED,
    LEFT_OUT,
    NOT_RUN,
    Outcome,
    QuantileOutcome,
    rejecting,
    run_main_tests,
)
from cpreport.verdicts.conclusion import (
    Conclusion,
    name_of,
    names_of,
    on_fragility,
    on_quantiles,
    on_tests_set_aside,
    sentence,
    subject_of,
)
from cpreport.verdicts.dating import Dating
from cpreport.verdicts.diagnostics import Diagnostics, diagnose
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.sensitivity import Variant


def holm(pvalues: list[float]) -> list[float]:
    """Step-down adjusted p-values, valid however the tests depend on each other."""
    order = np.argsort(pvalues, kind="stable")
    steps = np.maximum.accumulate(np.array(pvalues)[order] * np.arange(len(order), 0, -1))
    return np.minimum(steps, 1)[np.argsort(order)].tolist()


def decide(
    sample: Sample, plan: Plan, companions: bool = True
) -> tuple[list[Outcome], Diagnostics]:
    """The main tests, each with its role and adjusted p-value: all that the decision needs."""
    outcomes = run_main_tests(sample, plan, companions)
    if all(outcome.role != COUNTED for outcome in outcomes):
        reasons = [o.reason for o in outcomes if o.role == NOT_RUN and o.reason != LEFT_OUT]
        raise NotApplicable(
            reasons[0] if reasons else "The study leaves out every test that could count. Keep one."
        )
    diagnostics = diagnose(sample)
    return with_adjustment([with_assumptions(o, diagnostics) for o in outcomes]), diagnostics


def with_adjustment(outcomes: Sequence[Outcome]) -> list[Outcome]:
    family = {o.method: o.result.pvalue for o in outcomes if o.role == COUNTED and o.result}
    adjusted = dict(zip(family, holm(list(family.values())), strict=True))
    return [replace(o, adjusted_pvalue=adjusted.get(o.method)) for o in outcomes]


def conclude(
    sample: Sample,
    outcomes: Sequence[Outcome],
    diagnostics: Diagnostics,
    level: float,
    quantiles: QuantileOutcome | None,
    variants: Sequence[Variant],
    dating: Dating,
) -> Conclusion:
    counted, found = [o for o in outcomes if o.role == COUNTED], rejecting(outcomes, level)
    breaks = dating.found if found else None
    peaks = [o.result.change for o in found if o.result and o.result.change]
    dates = list(breaks.changes) if breaks and breaks.changes else peaks[:1]
    # Of several breaks, the one nearest the tests' own peak stands for them.
    change = min(dates, key=lambda c: abs(c.index - (peaks or dates)[0].index), default=None)
    what = subject_of(sample)
    if not counted:
        headline = "No conclusion can be drawn: no test fits this data."
    elif not found:
        headline = f"No change was found in the {what}."
    elif len(dates) > 1:
        after = listed((time_label(date.last_before) for date in dates), most=5)
        headline = f"The {what} changed, most likely {len(dates)} times: after {after}."
    else:
        headline = f"The {what} changed" + (f", most likely {change}." if change else ".")
    statements = [
        _evidence(counted, found, level),
        *_sizes(sample, breaks, dating.caution),
        *_disagreement(counted, found, level),
        *on_tests_set_aside(outcomes, diagnostics, level),
        *on_quantiles(quantiles, bool(found), level),
        *_candidates(dating),
        *on_fragility(variants),
        *_limits(bool(counted), bool(found)),
    ]
    return Conclusion(
        bool(found) if counted else None,
        level,
        min((o.adjusted_pvalue for o in counted if o.adjusted_pvalue is not None), default=None),
        tuple(o.method for o in found),
        change,
        headline,
        tuple(statements),
    )


def _evidence(counted: list[Outcome], found: list[Outcome], level: float) -> str:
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
        does = "finds a" if found else "finds no"
        return (
            f"One test counts here: {names_of(counted)}. "
            f"It {does} change at the {level:.0%} level (p-value {shown})."
        )
    allowing = f"at the {level:.0%} level, allowing for the {len(counted)} tests that count"
    who = sentence(names_of(found)) if found else "No test"
    verb = "find" if len(found) > 1 else "finds"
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


def _disagreement(counted: list[Outcome], found: list[Outcome], level: float) -> Iterator[str]:
    silent = [outcome for outcome in counted if outcome.method not in {o.method for o in found}]
    nearly = [o for o in silent if o.result and o.result.pvalue <= level]
    if nearly:
        yield f"{sentence(names_of(nearly))} would find one alone, but not after that allowance."
    silent = [o for o in silent if o.result and o.result.pvalue > level]
    if found and silent:
        sees = " ".join(
            f"{sentence(name_of(o.method))} detects {MAIN[o.method].detects}."
            for o in [found[0], *silent]
        )
        who = sentence(names_of(silent))
        yield f"{who} found none. The tests look for different things. {sees}"


def _candidates(dating: Dating) -> Iterator[str]:
    if dating.found and dating.found.changes and not dating.established:
        after = listed((time_label(change.last_before) for change in dating.found.changes), most=5)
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
