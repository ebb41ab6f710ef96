"""What the first page adds to the conclusion: sizes, contrary evidence, and what to do next."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from cpreport.data.time.spacing import time_label
from cpreport.methods.breaks.result import Breaks, Segment
from cpreport.methods.common.outcome import Outcome
from cpreport.methods.common.result import Result
from cpreport.methods.named.stationarity import Cointegration
from cpreport.support.errors import counted, listed
from cpreport.support.numbers import format_pvalue, format_size
from cpreport.wording import contrary
from cpreport.wording.contrary import OtherResult
from cpreport.wording.names import MOST_DATES, capitalized, pvalue_of, uncapitalized, with_pvalues
from cpreport.wording.requested import HeldOut, on_a_backtest, on_an_event

#: A segment has few rows if it has fewer than this for each coefficient, the usual rule of thumb.
_ROWS_PER_COEFFICIENT = 10


@dataclass(frozen=True)
class Advice:
    """Any ``warning`` is the one of the ``contrary`` sentences that belongs beside the headline."""

    sizes: tuple[str, ...]
    contrary: tuple[str, ...]
    next_steps: tuple[str, ...]
    warning: str = ""


@dataclass(frozen=True, kw_only=True)
class Leads:
    """What the rule that concluded hands to the advice.

    ``candidate_sizes`` say what moved if a borderline change is real. ``quiet_tests`` count, and
    find no change. ``without_a_conclusion`` is the step to take if the rule reached none.
    ``breaks_would_explain`` says that an unsteady fit's candidate breaks leave no autocorrelation.
    Of the conclusion's statements, ``moves`` are on the breaks, ``size`` is the chief one on a
    size, and ``agreeing`` are on tests that do not decide and agree. ``cycles`` names the seasons
    that the formula leaves out.
    """

    moves: Sequence[str] = ()
    size: str = ""
    cycles: str = ""
    agreeing: Sequence[str] = ()
    borderline: bool = False
    is_unsteady: bool = False
    has_long_memory: bool = False
    breaks_would_explain: bool = False
    curved_formula: str = ""
    is_gradual: bool = False
    states_a_detectable_shift: bool = False
    candidate_sizes: Sequence[str] = ()
    quiet_tests: Sequence[Outcome] = ()
    without_a_conclusion: str = ""
    spread_changed: bool = False


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The average fit in a segment, with its coefficients and with those from ``before`` it."""

    response: str
    segment: Segment
    now: float
    before: float
    typical_gap: float
    is_curved: bool = False


@dataclass(frozen=True, kw_only=True)
class PutBack:
    """The verdict with the ``periods`` that the study leaves out."""

    periods: Sequence[str]
    changed: bool
    pvalue: float


@dataclass(frozen=True, kw_only=True)
class AdviceFacts:
    """All that the advice depends on.

    Attributes
    ----------
    flags
        The keys of the diagnostics that are flagged.
    gradient_forms
        The gradient CUSUM as the report declares it, and then its other forms.
    other_results
        Every further result that the report shows.
    flipping
        The tests that agree with the conclusion, and would not under a neighbouring setting.
    no_cointegration
        The Engle–Granger test of a regression in levels, if it finds none.
    requested_checks
        The results of the checks that run only if the study asks for them.
    published
        For each published figure that the study lists, whether this run gives it.
    """

    changed: bool | None
    level: float
    leads: Leads = field(default_factory=Leads)
    flags: Collection[str] = ()
    breaks: Breaks | None = None
    link: str = "identity"
    effects: Sequence[Effect] = ()
    events: Sequence[Result] = ()
    held_out: HeldOut | None = None
    put_back: PutBack | None = None
    gradient_forms: Sequence[Result] = ()
    other_results: Sequence[OtherResult] = ()
    flipping: Sequence[str] = ()
    no_cointegration: Cointegration | None = None
    published: Sequence[bool] = ()
    requested_checks: Sequence[Result] = ()


def advice_of(facts: AdviceFacts) -> Advice:
    warning = ""
    if facts.no_cointegration:
        hides = bool(facts.changed) and "unit_root" not in facts.flags
        warning = contrary.on_a_spurious_regression(facts.no_cointegration, hides)
    others = contrary.against_a_change if facts.changed else contrary.for_a_change
    return Advice(
        warning=warning,
        sizes=(
            *map(_effect, facts.effects),
            *_candidate_sizes(facts),
            *_asked_for(facts),
            *_requested_checks(facts),
        ),
        contrary=(
            *filter(None, [warning]),
            *_events_and_backtest(facts, against=True),
            *(_quiet_tests(facts) if facts.changed else ()),
            *_other_form(facts),
            *others(facts.other_results, facts.level),
            *contrary.with_other_settings(facts.flipping, bool(facts.changed)),
            *_with_periods_back(facts),
            *_published(facts),
        ),
        next_steps=tuple(_next_steps(facts)),
    )


def _effect(effect: Effect) -> str:
    text = (
        f"From {effect.segment}, the fit for {effect.response} averages "
        f"{format_size(effect.now, effect.before)}, where the coefficients from before "
        f"{time_label(effect.segment.first)} would give {format_size(effect.before, effect.now)}."
    )
    if effect.is_curved:
        text += " That average can move one way, and the fit at typical values the other."
    if effect.typical_gap > 2 * abs(effect.now - effect.before):  # the averages hide most of it
        text += (
            f" In a typical period the two differ by {format_size(effect.typical_gap, digits=2)}."
        )
    return text


def _candidate_sizes(facts: AdviceFacts) -> Iterator[str]:
    for text in facts.leads.candidate_sizes:
        yield f"If the change is real: {uncapitalized(text)}"


def _asked_for(facts: AdviceFacts) -> Iterator[str]:
    if back := facts.put_back:
        yield (
            f"The study leaves out {listed(back.periods)}. With those rows the p-value would be "
            f"{format_pvalue(back.pvalue)}."
        )
    yield from _events_and_backtest(facts, against=False)


def _events_and_backtest(facts: AdviceFacts, against: bool) -> Iterator[str]:
    """One that finds a change where the conclusion finds none speaks ``against`` it."""
    level, held = facts.level, facts.held_out
    said = [(on_an_event(each, level, facts.link), each.pvalue <= level) for each in facts.events]
    if held:
        text = on_a_backtest(held, level)
        changes = facts.breaks.changes if facts.breaks and facts.changed else ()
        if held.fails(level) and any(change.first_after < held.first for change in changes):
            text += " The earlier rows span a break, so this may be the same change again."
        said.insert(0 if held.fails(level) else len(said), (text, held.fails(level)))
    return (text for text, finds in said if (finds and not facts.changed) == against)


def _requested_checks(facts: AdviceFacts) -> Iterator[str]:
    """Give the readings of the homogeneity and trend tests, and Sen's slope."""
    for finds in (True, False):
        results = [r for r in facts.requested_checks if (r.pvalue <= facts.level) == finds]
        if results:
            tests = listed(f"{r.title} (p-value {pvalue_of(r)})" for r in results)
            verb = "finds" if len(results) == 1 else "find"
            yield (
                f"Of the tests that the study asks for, {tests} {verb} {'a' if finds else 'no'} "
                "change."
            )
    for result in facts.requested_checks:
        if "slope" in result.estimates:
            slope, low, high = map(
                format_size, (result.estimates["slope"], *result.estimates["slope_interval"])
            )
            step = " A single step would give a slope too." if facts.changed else ""
            yield (
                f"Sen's slope is {slope} per {result.estimates['slope_per']} (95% interval {low} "
                f"to {high}).{step}"
            )


def _other_form(facts: AdviceFacts) -> Iterator[str]:
    """Say so if the gradient CUSUM decides otherwise in the form that the single command uses."""
    for other in facts.gradient_forms[1:]:
        declared = facts.gradient_forms[0]
        if (other.pvalue <= facts.level) == (declared.pvalue <= facts.level):
            continue
        if declared.settings["standardize"].value:
            scaled, unscaled, used = declared, other, "first"
        else:
            scaled, unscaled, used = other, declared, "second"
        yield (
            "The gradient CUSUM test has two forms, which disagree here: its p-value is "
            f"{pvalue_of(scaled)} with the regressors on a common scale, and {pvalue_of(unscaled)} "
            f"in their own units, as in the paper. This report uses the {used}."
        )


def _quiet_tests(facts: AdviceFacts) -> Iterator[str]:
    if quiet := facts.leads.quiet_tests:
        verb = "finds" if len(quiet) == 1 else "find"
        tests = capitalized(with_pvalues(quiet))
        yield f"{tests} {verb} no change. The tests look for different kinds."


def _with_periods_back(facts: AdviceFacts) -> Iterator[str]:
    back = facts.put_back
    if back and back.changed != bool(facts.changed):
        yield (
            f"The conclusion depends on leaving out {listed(back.periods)}. With those rows, "
            f"{'a' if back.changed else 'no'} change is found (p-value "
            f"{format_pvalue(back.pvalue)})."
        )


def _published(facts: AdviceFacts) -> Iterator[str]:
    if differing := sum(not is_given for is_given in facts.published):
        yield (
            f"The study file quotes {counted(len(facts.published), 'published figure')}, and this "
            f"run gives another value for {differing} of them. An appendix shows both."
        )


def _next_steps(facts: AdviceFacts) -> Iterator[str]:
    wanders = "unit_root" in facts.flags and not facts.leads.breaks_would_explain
    if wanders:
        yield (
            "Do not rely on this model as it stands. State it in changes from one row to the "
            "next, or add what is missing from it, and test that."
        )
    elif facts.no_cointegration:
        yield "Before you rely on this model, state it in changes, with diff(), and test that too."
    if facts.changed:
        yield from _after_a_change(facts)
    elif facts.changed is None:
        yield facts.leads.without_a_conclusion
    elif facts.leads.is_unsteady:
        yield from _if_unsteady(facts, wanders)
    elif facts.leads.borderline:
        yield "Treat stability as unproven. If the model stays in use, watch its errors closely."
        if dates := _first_times_after(facts.breaks):
            yield f"Ask whether anything is known to have happened around {dates}."
    elif not wanders:
        yield from _after_no_change(facts)
    if facts.leads.spread_changed:
        yield "Do not use intervals or limits that take the errors' spread as constant."
    if "seasons" in facts.flags:
        yield f"Add the {facts.leads.cycles or 'seasonal'} cycle to the formula, and test that too."
    if facts.held_out and facts.held_out.fails(facts.level):
        yield "Look into the rows of the backtest before the model is used to predict."


def _if_unsteady(facts: AdviceFacts, wanders: bool) -> Iterator[str]:
    if not wanders:
        yield "Do not take one fit to all rows as a description of any one period."
    if dates := _first_times_after(facts.breaks):
        yield (
            f"Ask whether anything is known to have happened around {dates}. Do not test such a "
            "date with --event: the data chose it, so its p-value would be too small."
        )


def _after_a_change(facts: AdviceFacts) -> Iterator[str]:
    yield "Do not use one fit to all rows as if the relationship had held throughout."
    if facts.leads.curved_formula:
        yield f"Before you look for an event, test the formula {facts.leads.curved_formula}."
    elif facts.leads.is_gradual:
        yield (
            "Look for a slow influence that the model lacks. Add it, or a trend, and test that "
            "model again."
        )
    elif facts.breaks and facts.breaks.changes:
        last = facts.breaks.segments[-1]
        are_few = last.stop - last.start < _ROWS_PER_COEFFICIENT * len(last.coefficients)
        yield (
            f"Look for what happened around {_first_times_after(facts.breaks)}, in the world "
            "or in how the data were collected."
        )
        yield (
            f"Add the change to the model, or fit it on the rows from {time_label(last.first)} "
            f"on{', though they are few' if are_few else ''}. Then test that model again."
        )


def _after_no_change(facts: AdviceFacts) -> Iterator[str]:
    if "autocorrelation" in facts.flags:
        yield (
            "The errors are autocorrelated, which makes real changes harder to see. Add the "
            "response's previous value, or a missing regressor, and test that model too."
        )
    if facts.leads.states_a_detectable_shift:
        yield (
            "Judge whether a shift smaller than the one stated above would matter. If it would, "
            "this sample cannot vouch for the model."
        )
    yield "Test again at the next review, when there are more rows."


def _first_times_after(breaks: Breaks | None) -> str:
    changes = breaks.changes if breaks else ()
    return listed((time_label(change.first_after) for change in changes), most=MOST_DATES)
