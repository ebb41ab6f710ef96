"""What the rest of a report has to say against its headline."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from cpreport.methods.common.outcome import SET_ASIDE, Outcome, QuantileOutcome
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.wording.names import capitalized, name_of, names_of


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


def on_quantiles(quantiles: QuantileOutcome | None, changed: bool, level: float) -> Iterator[str]:
    """Say so if the quantiles point to a change that the conclusion does not claim."""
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


def on_fragility(decisive: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Name each test's setting, given as a pair, for which a neighbour turns the conclusion."""
    names = dict.fromkeys(f"{setting} setting of {name_of(method)}" for method, setting in decisive)
    if names:
        yield f"The call is close: a neighbouring value for the {listed(names)} reverses it."
