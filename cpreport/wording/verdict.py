"""A verdict in plain words.

``verify`` holds these sentences against stored ones. To reword one, see ``record/migrations.py``.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Change, Result
from cpreport.methods.fitted_noise.pvalues import was_drawn
from cpreport.support.errors import counted, listed
from cpreport.support.numbers import format_pvalue
from cpreport.wording import sizes
from cpreport.wording.moves import largest_break, on_each_break
from cpreport.wording.names import (
    capitalized,
    last_times_before,
    name_of,
    subject_of,
    uncapitalized,
    with_pvalues,
)
from cpreport.wording.spread import on_spread

NO_CAUSE_IS_SHOWN = "The tests do not show why it changed."
_LONG_MEMORY = "The break scan takes the errors' long swings as noise with long memory."
#: A headline gives no date whose interval covers more than this share of the span.
_KNOWN_WITHIN = 0.2


@dataclass(frozen=True)
class Curve:
    """A ``formula`` with a curve in one ``regressor``, and the scan's p-value under it."""

    regressor: str
    formula: str
    pvalue: float


@dataclass(frozen=True, kw_only=True)
class Stretches:
    """The ``changes`` that would explain an unsteady fit, and how well."""

    changes: Sequence[Change]
    are_bends: bool
    leaves_out_outliers: bool
    explained: float
    removes_autocorrelation: bool


@dataclass(frozen=True, kw_only=True)
class VerdictFacts:
    """All that the sentences of a verdict depend on, but for its costly extras.

    Attributes
    ----------
    strongest
        The test that gives the p-value.
    wanders, is_gradual, bends
        Whether the residuals wander, a drift fits better than breaks, and a trend bends.
    unsteady, curve
        The long stretches on which one fit is wrong; and a stable curve that explains a change.
    moves_with_time
        The regressors in which a curve would look like the change, if there is one.
    is_of_shape
        Whether the evidence is the marked CUSUM's alone.
    outvoted
        The tests that count, and would find a change that is not claimed if they were alone.
    chosen, overruled_scan
        The tests that were named to decide; and the scan, if it is none and disagrees.
    cautions
        The tests' warnings, apart from those on reading the data.
    undecided_after
        The number of draws made, if another seed could still turn the decision.
    """

    sample: Sample
    level: float
    pvalue: float
    changed: bool
    borderline: bool
    strongest: Outcome
    breaks: Breaks
    wanders: bool
    is_gradual: bool
    bends: bool
    unsteady: Stretches | None
    curve: Curve | None
    moves_with_time: Sequence[str]
    is_of_shape: bool
    outvoted: Sequence[Outcome]
    chosen: Sequence[str]
    overruled_scan: Outcome | None
    seasons: Sequence[str]
    has_long_memory: bool
    on_slower_noise: str
    cautions: Sequence[str]
    undecided_after: int | None


def headline(facts: VerdictFacts) -> str:
    sample = whole(facts.sample)
    subject = subject_of(sample)
    if facts.unsteady:
        return (
            f"The {subject} is unsteady: no break is established, but one fit stays wrong for long "
            "stretches."
        )
    if facts.borderline:
        return f"The evidence of a change in the {subject} is borderline."
    if not facts.changed:
        return f"No change was found in the {subject}."
    if facts.curve:
        return f"The {subject} changed as it is stated, but a stable curve would explain that too."
    if facts.is_gradual:
        return f"The {subject} changed, and a gradual drift describes it better than a break."
    claim = f"The trend of {sample.response_name} bent" if facts.bends else f"The {subject} changed"
    return f"{claim}{_when(facts.breaks, facts.sample.nobs)}."


def _when(breaks: Breaks, times: int) -> str:
    """Give the dates only as exactly as they are known."""
    changes, confidence = breaks.changes, breaks.settings["confidence"].value
    if not changes:
        return ""
    most = _KNOWN_WITHIN * times
    known = [c for c in changes if c.interval and c.interval[1] - c.interval[0] <= most]
    if len(changes) > 1:
        dates = f": after {last_times_before(known)}" if known else ", at uncertain dates"
        if 0 < len(known) < len(changes):
            dates += f", and at {counted(len(changes) - len(known), 'uncertain date')}"
        return f", most likely {len(changes)} times{dates}"
    [change] = changes
    if change.interval_times is None:
        return ", at an uncertain date"
    first, last = map(time_label, change.interval_times)
    if not known:
        return f", at an uncertain date: anywhere from {first} to {last}"
    after = f"just after {time_label(change.last_before)}"
    if first == last:
        return f" {after}"
    return f", most likely {after} ({100 * confidence:g}% interval {first} to {last})"


def statements(
    facts: VerdictFacts,
    sharp_pvalue: float | None,
    detectable: Mapping[str, float | None],
    spread: Result | None,
) -> list[str]:
    """List what follows the headline. The evidence comes first."""
    return [
        _evidence(facts),
        *_who_chose(facts),
        *(what_moved(facts) if facts.changed else _candidate_dates(facts)),
        *_sharpness(facts, sharp_pvalue),
        *on_spread(spread),
        *_wandering(facts),
        *([_LONG_MEMORY] if facts.has_long_memory else []),
        *_limits(facts, detectable),
        *contrary(facts),
        *facts.cautions,
        *_undecided(facts),
    ]


def brief_notes(facts: VerdictFacts) -> Iterator[str]:
    """Give the remarks that fit on one line of a batch's index."""
    if facts.unsteady:
        yield "One fit stays wrong for long stretches."
    elif facts.wanders:
        yield "The residuals wander."
    if facts.curve:
        yield f"A stable curve in {facts.curve.regressor} would explain it too."
    if facts.changed and facts.is_gradual:
        yield "A gradual drift describes it best."
    if facts.seasons:
        yield f"A {listed(facts.seasons)} cycle was allowed for."


def what_moved(facts: VerdictFacts) -> Iterator[str]:
    for text in on_each_break(facts.sample, facts.breaks, is_a_drift=facts.is_gradual):
        yield (
            "Taken as a step, which fits less well and whose date is no finding: "
            f"{uncapitalized(text)}"
            if facts.is_gradual
            else text
        )
    if facts.is_of_shape:
        yield (
            "The evidence comes from the marked CUSUM, which also sees changes of shape. Plot the "
            "response against each regressor before and after that date."
        )


def main_size(facts: VerdictFacts, detectable: Mapping[str, float | None]) -> str:
    """Pick the statement of the largest move, or else that of what could have been missed."""
    if not facts.changed:
        return next(_limits(facts, detectable))
    if not facts.breaks.changes:
        return ""
    return list(what_moved(facts))[largest_break(facts.breaks)]


def contrary(facts: VerdictFacts) -> Iterator[str]:
    if scan := facts.overruled_scan:
        yield (
            f"{capitalized(with_pvalues([scan]))}, on which the usual rule rests, finds "
            f"{'no' if facts.changed else 'a'} change."
        )
    if facts.moves_with_time and not facts.curve:
        yield (
            f"Time and {listed(facts.moves_with_time)} move together, so a stable but curved "
            "relationship could look like this change. Try logarithms, or a squared term."
        )
    if facts.on_slower_noise:
        yield facts.on_slower_noise
    if facts.outvoted:
        yield (
            f"Taken alone, {with_pvalues(facts.outvoted)} would find a change. The verdict asks "
            "for more, so that trying several tests does not raise false alarms."
        )


def _evidence(facts: VerdictFacts) -> str:
    test, result = capitalized(name_of(facts.strongest.method)), facts.strongest.result
    pvalue = format_pvalue(facts.pvalue, bool(result and result.pvalue_is_bound))
    how_sure = f"at {facts.level:.0%} significance (p-value {pvalue})"
    if facts.borderline:
        return (
            f"{test} falls just short of a change {how_sure}. "
            "No change is claimed; test again when there are more rows."
        )
    if facts.unsteady:
        of_slopes = " It does not say that a slope changed." if whole(facts.sample).varying else ""
        return (
            f"No test that counts establishes a break {how_sure}. The word unsteady describes the "
            f"errors' long swings, and rests on no test.{of_slopes}"
        )
    if not facts.changed:
        return f"No test that counts finds a change {how_sure}."
    return f"{test} finds a change {how_sure}."


def _who_chose(facts: VerdictFacts) -> Iterator[str]:
    if not facts.chosen:
        return
    text = (
        f"The analyst chose {listed(map(name_of, facts.chosen))} to decide, in place of cpreport's "
        "usual rule. The p-value holds only if that choice was made before the data were seen."
    )
    result = facts.strongest.result
    if result and was_drawn(result):
        text += " The p-value is drawn under the noise that was fitted to this data."
    yield text


def _stretches(unsteady: Stretches, seasons: Sequence[str]) -> Iterator[str]:
    yield "These tests cannot tell breaks from slow swings of the noise."
    if unsteady.changes:
        after = last_times_before(unsteady.changes)
        kind = "bend" if unsteady.are_bends else "break"
        breaks = f"{kind.capitalize()}s" if len(unsteady.changes) > 1 else f"A {kind}"
        beyond = f" beyond the {listed(seasons)} cycle" if seasons else ""
        beyond += ", outliers aside" if unsteady.leaves_out_outliers else ""
        leaves = ""
        if unsteady.removes_autocorrelation:
            leaves = ", and leave no autocorrelation that its check detects"
        yield (
            f"{breaks} after {after} would explain {unsteady.explained:.0%} of the errors' "
            f"variance{beyond}{leaves}. That is no finding, and other searches can give other "
            "dates."
        )


def _candidate_dates(facts: VerdictFacts) -> Iterator[str]:
    if facts.unsteady:
        yield from _stretches(facts.unsteady, facts.seasons)
    elif facts.breaks.changes:
        after = last_times_before(facts.breaks.changes)
        yield f"If there was a change, it most likely came after {after}. That is no finding."


def _sharpness(facts: VerdictFacts, pvalue: float | None) -> Iterator[str]:
    if pvalue is None:
        return
    if curve := facts.curve:
        yield (
            f"A curve in {curve.regressor} explains the data as well as a break: with it, the "
            f"break scan's p-value is {format_pvalue(curve.pvalue)}. Try the formula "
            f"{curve.formula}."
        )
    elif facts.is_gradual:
        yield (
            "The dates only cut that drift into steps. To measure the drift, and to test whether "
            "it bends, add a trend to the formula."
        )
    elif pvalue <= facts.level:
        kind = "a real bend" if facts.bends else "a sharp change"
        yield (
            f"The evidence is for {kind} rather than wandering: the break scan still finds it if "
            "a slowly wandering level, or long memory, counts as noise (p-value "
            f"{format_pvalue(pvalue)})."
        )
    else:
        yield (
            "A slowly wandering level, or long memory, would fit as well as sharp breaks: if those "
            f"count as noise, the p-value is {format_pvalue(pvalue)}. Read the dates with care."
        )


def _wandering(facts: VerdictFacts) -> Iterator[str]:
    if not facts.wanders or (facts.unsteady and facts.unsteady.removes_autocorrelation):
        return
    lead = "A break stands out, but even after it the" if facts.changed else "The"
    if whole(facts.sample).varying:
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


def _limits(facts: VerdictFacts, detectable: Mapping[str, float | None]) -> Iterator[str]:
    if facts.changed:
        return
    caution = "Finding no change does not show that there was none."
    if facts.unsteady:
        caution = "Where errors swing so slowly, only a large change can be established."
    elif facts.borderline:
        caution = "A small change is hard to establish."
    if detectable:
        caution += f" {sizes.on_what_could_be_found(facts.sample, detectable)}"
    if any(detectable.values()) and (facts.unsteady or facts.wanders):
        caution += " Under such noise, those sizes may be understated."
    yield caution


def _undecided(facts: VerdictFacts) -> Iterator[str]:
    if facts.undecided_after:
        yield (
            f"The call is close: after {facts.undecided_after:,} bootstrap draws, another seed "
            f"could still put the p-value on the other side of {facts.level:g}."
        )
