"""The answer, and the plain words for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cpreport.data.sample import Sample
from cpreport.data.spacing import time_label
from cpreport.findings.battery import COUNTED, SET_ASIDE, Outcome, QuantileOutcome
from cpreport.findings.dating import Dating
from cpreport.findings.holm import holm
from cpreport.findings.sensitivity import Variant
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.registry import MAIN
from cpreport.methods.result import Change
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue


@dataclass(frozen=True)
class Conclusion:
    """``changed`` is None where no test could be counted. ``pvalue`` is Holm's smallest."""

    changed: bool | None
    level: float
    pvalue: float | None
    rejected_by: tuple[str, ...]
    change: Change | None
    headline: str
    statements: tuple[str, ...]


def with_adjustment(outcomes: list[Outcome]) -> list[Outcome]:
    family = {o.method: o.result.pvalue for o in outcomes if o.role == COUNTED and o.result}
    adjusted = dict(zip(family, holm(list(family.values())), strict=True))
    return [replace(o, adjusted_pvalue=adjusted.get(o.method)) for o in outcomes]


def rejecting(outcomes: Sequence[Outcome], level: float) -> list[Outcome]:
    return [o for o in outcomes if o.adjusted_pvalue is not None and o.adjusted_pvalue <= level]


def conclude(
    sample: Sample,
    outcomes: list[Outcome],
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
    name = sample.response_name
    what = f"relationship of {name} to its regressors" if sample.varying else f"level of {name}"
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
        *_set_aside(outcomes, level),
        *_quantiles(quantiles, bool(found), level),
        *_candidates(dating),
        *_fragility(variants),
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


def _name(method: str) -> str:
    title = MAIN[method].title
    return f"the {title[0].lower()}{title[1:]}" + " test" * (not title.endswith("monitor"))


def _names(outcomes: Sequence[Outcome]) -> str:
    return listed(_name(outcome.method) for outcome in outcomes)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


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
            f"One test counts here: {_names(counted)}. "
            f"It {does} change at the {level:.0%} level (p-value {shown})."
        )
    allowing = f"at the {level:.0%} level, allowing for the {len(counted)} tests that count"
    who = _sentence(_names(found)) if found else "No test"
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
        yield f"{_sentence(_names(nearly))} would find one alone, but not after that allowance."
    silent = [o for o in silent if o.result and o.result.pvalue > level]
    if found and silent:
        sees = " ".join(
            f"{_sentence(_name(o.method))} detects {MAIN[o.method].detects}."
            for o in [found[0], *silent]
        )
        yield f"{_sentence(_names(silent))} found none. The tests look for different things. {sees}"


def _set_aside(outcomes: list[Outcome], level: float) -> Iterator[str]:
    aside = [outcome for outcome in outcomes if outcome.role == SET_ASIDE]
    for reason in dict.fromkeys(outcome.reason for outcome in aside):
        group = [outcome for outcome in aside if outcome.reason == reason]
        problem = reason.removeprefix("Here ").rpartition(", which")[0]
        verb = "is" if len(group) == 1 else "are"
        text = f"{_sentence(_names(group))} {verb} set aside, because {problem}."
        if any(outcome.result and outcome.result.pvalue <= level for outcome in group):
            text += " A small p-value there may come from that alone, so it is not counted."
        yield text


def _quantiles(quantiles: QuantileOutcome | None, changed: bool, level: float) -> Iterator[str]:
    if quantiles is None or changed:
        return
    forms = [form for form in (quantiles.unscaled, quantiles.standardized) if form]
    joint = min(forms, key=lambda form: form.pvalue)
    if joint.pvalue > level:
        return
    singles = zip(quantiles.sq, joint.components or [joint], strict=True)
    taus = [f"{sq.settings['tau'].value:g}" for sq, single in singles if single.pvalue <= level]
    units = (" in the regressors' own units", " standardized") if len(forms) > 1 else ("",)
    shown = listed(format_pvalue(f.pvalue) + unit for f, unit in zip(forms, units, strict=True))
    yield (
        f"A supporting test does point to a change in part of the distribution (quantiles "
        f"{listed(taus)}; joint p-value {shown}). It is not one of the declared tests, so it is a "
        "lead to follow up and not a finding."
    )


def _candidates(dating: Dating) -> Iterator[str]:
    if dating.found and dating.found.changes and not dating.established:
        after = listed((time_label(change.last_before) for change in dating.found.changes), most=5)
        yield (
            f"The best-fitting breaks lie after {after}. The tests cannot tell them from chance, "
            "so these dates are candidates and not findings."
        )


def _fragility(variants: Sequence[Variant]) -> Iterator[str]:
    fragile = dict.fromkeys(
        f"{v.setting} setting of {_name(v.method)}" for v in variants if v.flips_conclusion
    )
    if fragile:
        yield f"The call is close: a neighbouring value for the {listed(fragile)} reverses it."


def _limits(concluded: bool, changed: bool) -> Iterator[str]:
    if changed:
        yield "The tests do not show why it changed, and a gradual drift can look like a break."
    elif concluded:
        yield (
            "Finding no change does not show that there was none. A small change, a brief one, or "
            "one near either end of the span can go unnoticed."
        )
