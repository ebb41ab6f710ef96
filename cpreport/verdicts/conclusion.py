"""The conclusion of a report, and the words that both rules share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.methods.common.result import Change
from cpreport.methods.registry import BREAK_SCAN, METHODS, QUANTILE_MONITOR
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.verdicts.battery import SET_ASIDE, Outcome, QuantileOutcome
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.sensitivity import Variant


@dataclass(frozen=True)
class Conclusion:
    """``changed`` is None where no test could be counted. That happens in format 1 alone."""

    changed: bool | None
    level: float
    pvalue: float | None
    rejected_by: tuple[str, ...]
    change: Change | None
    headline: str
    statements: tuple[str, ...]
    doubts: tuple[str, ...] = ()  # those of the statements that weigh against the headline


def subject_of(sample: Sample) -> str:
    name = sample.response_name
    return f"relationship of {name} to its regressors" if sample.varying else f"level of {name}"


def name_of(method: str) -> str:
    title = METHODS[method].title
    suffix = "" if method in (BREAK_SCAN.name, QUANTILE_MONITOR.name) else " test"
    return f"the {title[0].lower()}{title[1:]}{suffix}"


def names_of(outcomes: Sequence[Outcome]) -> str:
    return listed(name_of(outcome.method) for outcome in outcomes)


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def on_tests_set_aside(
    outcomes: Sequence[Outcome], diagnostics: Diagnostics, level: float
) -> Iterator[str]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.role == SET_ASIDE and (problems := diagnostics.problems(outcome.assumes)):
            groups.setdefault(listed(problems), []).append(outcome)
    for problem, group in groups.items():
        verb = "is" if len(group) == 1 else "are"
        text = f"{sentence(names_of(group))} {verb} set aside, because {problem}."
        if any(outcome.result and outcome.result.pvalue <= level for outcome in group):
            text += " A small p-value there may come from that alone, so it is not counted."
        yield text


def on_quantiles(quantiles: QuantileOutcome | None, changed: bool, level: float) -> Iterator[str]:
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
        f"{listed(taus)}; joint p-value {shown}). It is not among the tests that decide, so it is "
        "a lead to follow up and not a finding."
    )


def on_fragility(variants: Sequence[Variant]) -> Iterator[str]:
    fragile = dict.fromkeys(
        f"{v.setting} setting of {name_of(v.method)}" for v in variants if v.flips_conclusion
    )
    if fragile:
        yield f"The call is close: a neighbouring value for the {listed(fragile)} reverses it."
