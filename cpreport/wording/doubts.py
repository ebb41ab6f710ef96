"""What the rest of a report has to say against its headline."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cpreport.methods.common.outcome import REPORTED, SET_ASIDE, Outcome, QuantileOutcome
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.wording.names import (
    capitalized,
    last_times_before,
    name_of,
    names_of,
    with_sound_pvalues,
)


class OtherTests(NamedTuple):
    """The sentences on the tests that do not decide, by whether they agree with the conclusion."""

    agreeing: list[str]
    contrary: list[str]


def on_reported_tests(outcomes: Sequence[Outcome], changed: bool, level: float) -> OtherTests:
    """Give each test that has a sound p-value and no share of the level its reading."""

    def sentences(finds: bool) -> list[str]:
        group = [
            outcome
            for outcome in outcomes
            if outcome.role == REPORTED
            and outcome.sound
            and (outcome.sound.pvalue <= level) == finds
        ]
        if not group:
            return []
        is_one, drawn = len(group) == 1, [outcome for outcome in group if outcome.fitted]
        text = (
            f"Taken alone, {with_sound_pvalues(group)} {'finds' if is_one else 'find'} "
            f"{'a' if finds else 'no'} change. {'It does' if is_one else 'They do'} not decide."
        )
        if drawn:
            whose = "" if drawn == group else f" of {names_of(drawn)}"
            these = "The p-value{} allows" if len(drawn) == 1 else "The p-values{} allow"
            text += f" {these.format(whose)} for the noise that was fitted to this data."
        return [text]

    return OtherTests(agreeing=sentences(changed), contrary=sentences(not changed))


def on_tests_set_aside(
    outcomes: Sequence[Outcome], problems: Mapping[str, str], level: float
) -> Iterator[str]:
    """Name the tests that share a cause together. ``problems`` words each flagged diagnostic."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        failed = dict.fromkeys(problems[key] for key in outcome.assumes if key in problems)
        if outcome.role == SET_ASIDE and failed:
            groups.setdefault(listed(failed), []).append(outcome)
    for cause, group in groups.items():
        verb = "is" if len(group) == 1 else "are"
        text = f"{capitalized(names_of(group))} {verb} set aside, because {cause}."
        if any(outcome.rejects_alone(level) for outcome in group):
            text += " A small p-value there may come from that alone, so it is not counted."
        yield text


def on_quantiles(
    quantiles: QuantileOutcome | None, changed: bool, level: float, needs_noise: bool
) -> Iterator[str]:
    """Say so if the quantiles point to a change that the conclusion does not claim.

    ``needs_noise`` says that the noise is too slow for the test as it is published.
    """
    if quantiles is None or changed:
        return
    forms = [form for form in (quantiles.unscaled, quantiles.standardized) if form]
    forms = [quantiles.fitted] if quantiles.fitted else forms
    joint = min(forms, key=lambda form: form.pvalue)
    if joint.pvalue > level:
        return
    singles = zip(quantiles.sq, joint.components or [joint], strict=True)
    taus = [f"{sq.settings['tau'].value:g}" for sq, single in singles if single.pvalue <= level]
    units = (" in the regressors' own units", " standardized") if len(forms) > 1 else ("",)
    shown = listed(format_pvalue(f.pvalue) + unit for f, unit in zip(forms, units, strict=True))
    when = ""
    if quantiles.dates:
        after = last_times_before(quantiles.dates)
        when = f" If the quantiles' fits changed, it was most likely just after {after}."
    if needs_noise and not quantiles.fitted:
        when += " These p-values are as published, and may be too small under such slow noise."
    yield (
        f"A supporting test does point to a change in the distribution (joint p-value {shown}). "
        f"Its smallest p-values are at the quantiles {listed(taus)}, but others may have moved as "
        "much. It is not among the tests that decide, so it is a lead to follow up and not a "
        f"finding.{when}"
    )


def on_fragility(decisive: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Name each test's setting, given as a pair, for which a neighbour turns the conclusion."""
    names = dict.fromkeys(f"{setting} setting of {name_of(method)}" for method, setting in decisive)
    if names:
        yield f"The call is close: a neighbouring value for the {listed(names)} reverses it."
