"""A decision in plain words."""

import math
from collections.abc import Iterator, Mapping

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.methods.common.settling import is_near
from cpreport.methods.scan.model import trend_of
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue, format_size
from cpreport.verdicts.conclusion import name_of, sentence, subject_of
from cpreport.verdicts.decision import Decision

_MOST_DATES = 5
_CLEARLY = 10  # the likelihood ratio by which a drift must beat one shift, to be named


def headline(sample: Sample, decision: Decision, breaks: Breaks) -> str:
    what, dates = subject_of(whole(sample)), breaks.changes
    wanders = "unit_root" in decision.diagnostics.flags()
    if decision.borderline:
        return f"The evidence of a change in the {what} is borderline."
    if not decision.changed and wanders:
        shown = "long-run relation" if whole(sample).varying else "level"
        return f"No break stands out in the {what}, but no stable {shown} is shown either."
    if not decision.changed:
        return f"No change was found in the {what}."
    if is_gradual(decision):
        return f"The {what} changed, and a gradual drift describes it better than a break."
    verb = "changed"
    if decision.found[0].trend is not None:
        what, verb = f"trend of {sample.response_name}", "bent"
    if len(dates) > 1:
        after = listed((time_label(date.last_before) for date in dates), most=_MOST_DATES)
        return f"The {what} {verb}, most likely {len(dates)} times: after {after}."
    return f"The {what} {verb}" + (f", most likely {dates[0]}." if dates else ".")


def statements(
    sample: Sample,
    decision: Decision,
    breaks: Breaks,
    sharp_pvalue: float | None,
    detectable: Mapping[str, float | None],
) -> list[str]:
    """The evidence comes first."""
    results = [o.result for o in (decision.outcomes[-1], decision.strongest) if o.result]
    warnings = dict.fromkeys(warning for result in results for warning in result.warnings)
    cautions = [warning for warning in warnings if warning not in sample.record.notices]
    return [
        _evidence(decision),
        *(sizes(sample, decision, breaks) if decision.changed else _candidate(breaks)),
        *_sharpness(sample, decision, sharp_pvalue),
        *_wandering(sample, decision),
        *_what_could_be_found(sample, detectable, decision.borderline),
        *contrary(decision),
        *cautions,
        *_undecided(decision),
    ]


def brief_notes(sample: Sample, decision: Decision) -> list[str]:
    """For one line of a batch's index."""
    notes = ["The residuals wander."] if "unit_root" in decision.diagnostics.flags() else []
    if decision.changed and is_gradual(decision):
        notes.append("A gradual drift describes it best.")
    if seasons := decision.scan.model.seasons.names:
        notes.append(f"A {listed(seasons)} cycle was allowed for.")
    return notes


def is_gradual(decision: Decision) -> bool:
    first = decision.found[0]
    family, ratios = decision.scan.best_family(), decision.scan.ratios
    if family not in ("drift", "bend") or not first.dater.breaks:
        return False
    drifts = bool(ratios[family].max() - ratios.get("level", ratios[family]).max() > _CLEARLY)
    return drifts and first.trend is None and trend_of(first.view.sample, first.terms) is None


def _evidence(decision: Decision) -> str:
    bound = bool(decision.strongest.result and decision.strongest.result.pvalue_is_bound)
    at = f"at the {decision.level:.0%} level (p-value {format_pvalue(decision.pvalue, bound)})"
    if decision.borderline:
        return (
            f"{sentence(name_of(decision.strongest.method))} falls just short of a change {at}. "
            "No change is claimed; test again when there are more rows."
        )
    if not decision.changed:
        return f"No test that counts finds a change {at}."
    return f"{sentence(name_of(decision.strongest.method))} finds a change {at}."


def sizes(sample: Sample, decision: Decision, breaks: Breaks) -> Iterator[str]:
    share = f"{100 * breaks.settings['confidence'].value:g}%"
    for k, change in enumerate(breaks.changes[:_MOST_DATES]):
        before, after = (segment.coefficients for segment in breaks.segments[k : k + 2])
        shifts = [shift for shift in breaks.shifts if shift.change == k]
        clear = [shift for shift in shifts if shift.pvalue <= 0.05 or len(shifts) == 1]
        names = [shift.coefficient for shift in sorted(clear, key=lambda shift: shift.pvalue)]
        moves = [_move(sample, name, before[name], after[name]) for name in names]
        size = listed(moves, most=3) or "no single coefficient clearly moved"
        interval = f" ({share} interval {change.span()})" if change.interval else ""
        yield f"After {time_label(change.last_before)}{interval}, {size}."
    if decision.strongest.method == "marked_cusum" and not decision.found[0].dater.breaks:
        yield (
            "The evidence comes from the marked CUSUM, which also sees changes of shape. Plot the "
            "response against each regressor before and after that date."
        )


def _move(sample: Sample, name: str, before: float, after: float) -> str:
    """In odds or rate ratios, where the link makes those the natural units."""
    regression, lone = regression_of(sample), not whole(sample).varying
    ratio = regression.ratio if regression and max(abs(before), abs(after)) < 30 else ""
    if ratio and (lone or name == "Intercept"):
        factor = format_size(math.exp(after - before), 1)
        return f"the {'' if lone else 'baseline '}{ratio} changed by a factor of {factor}"
    what = "intercept" if name == "Intercept" else f"coefficient of {name}"
    if ratio:
        what, before, after = f"{ratio} ratio of {name}", math.exp(before), math.exp(after)
    elif lone and not (regression and regression.glm and regression.glm.link != "identity"):
        what = "level"
    return f"the {what} went from {format_size(before, after)} to {format_size(after, before)}"


def _candidate(breaks: Breaks) -> Iterator[str]:
    if breaks.changes:
        after = listed((time_label(c.last_before) for c in breaks.changes), most=_MOST_DATES)
        yield f"If there was a change, it most likely came after {after}. That is no finding."


def _sharpness(sample: Sample, decision: Decision, pvalue: float | None) -> Iterator[str]:
    if pvalue is None:
        return
    shown = format_pvalue(pvalue)
    if is_gradual(decision):
        yield (
            "The dates only cut that drift into steps. To test whether the drift itself is steady, "
            "add a trend to the formula."
        )
    elif pvalue <= decision.level:
        kind = "a sharp change" if decision.found[0].trend is None else "a real bend"
        yield (
            f"The evidence is for {kind}: it stands even if a slowly wandering level counts as "
            f"noise (p-value {shown})."
        )
    else:
        yield (
            "A slowly wandering level would fit as well as sharp breaks: if that counts as noise, "
            f"the p-value is {shown}. Either way the level was not constant, but read the dates "
            "with care."
        )


def _wandering(sample: Sample, decision: Decision) -> Iterator[str]:
    if "unit_root" not in decision.diagnostics.flags():
        return
    lead = "A break stands out, but even after it the" if decision.changed else "The"
    if whole(sample).varying:
        yield (
            f"{lead} residuals wander as a random walk does, so no stable long-run relation is "
            "shown. Test the changes instead, with diff() on both sides of the formula, or add a "
            "lag of the response or a missing regressor."
        )
    else:
        yield (
            f"{lead} series wanders as a random walk does, so no stable long-run level is shown. "
            "Test its changes instead, with diff() in the formula."
        )


def _what_could_be_found(
    sample: Sample, shifts: Mapping[str, float | None], borderline: bool
) -> Iterator[str]:
    if not shifts:
        return
    places = {"middle": "at the middle of the span", "end": "for its last tenth"}
    regression = regression_of(sample)
    ratio, link = (
        (regression.ratio, regression.glm.link)
        if regression and regression.glm
        else ("", "identity")
    )
    amounts = [
        (
            f"{format_size(100 * math.expm1(min(s, 30)), digits=2)}%"
            if ratio
            else format_size(s, digits=2)
        )
        + f" {places[place]}"
        for place, s in shifts.items()
        if s
    ]
    what = sample.response_name if link == "identity" else f"the {link} of {sample.response_name}"
    what = f"rise in the {ratio} of {sample.response_name}" if ratio else f"shift in {what}"
    caution = "Finding no change does not show that there was none."
    caution = "A small change is hard to establish." if borderline else caution
    if not amounts:
        yield f"{caution} No size of lasting shift can be given that this sample would show."
        return
    given = ", for the same regressors," if whole(sample).varying else ""
    yield (
        f"{caution} Four times in five, this sample would show a lasting "
        f"{what}{given} of about {', or '.join(amounts)}."
    )


def contrary(decision: Decision) -> Iterator[str]:
    """Tests that count, and would reject if they had the whole level."""
    alone = [
        f"{name_of(o.method)} (p-value {format_pvalue(o.result.pvalue, o.result.pvalue_is_bound)})"
        for o in decision.outcomes
        if o.result and o.method in decision.shares and o.result.pvalue <= decision.level
    ]
    if alone and not decision.changed:
        yield (
            f"Taken alone, {listed(alone)} would find a change. The level is shared among the "
            "tests, so that trying several does not raise false alarms."
        )


def _undecided(decision: Decision) -> Iterator[str]:
    outcome = decision.strongest
    draws = outcome.result.draws if outcome.result else None
    threshold = decision.shares[outcome.method] * decision.level
    if (
        outcome.result
        and draws is not None
        and is_near(outcome.result.pvalue, len(draws), threshold)
    ):
        yield (
            f"The call is close: after {len(draws):,} bootstrap draws, another seed could still "
            "put the p-value on the other side of the level."
        )
