"""What the first page says of a study's known dates and of its backtest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cpreport.data.time.spacing import time_label
from cpreport.methods.common.result import Result
from cpreport.methods.named.event_effects import COEFFICIENT, Effect, as_factor, with_interval
from cpreport.support.errors import counted, listed
from cpreport.support.numbers import format_size
from cpreport.wording.names import capitalized, pvalue_of
from cpreport.wording.periods import word_for_times

_MOST_MOVES = 3


@dataclass(frozen=True, kw_only=True)
class EventCount:
    """The events of a backtest's rows, and the range that the model gives their number."""

    observed: float
    expected: float
    lower: float
    upper: float
    is_outside: bool


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The AUC on a backtest's rows and on the earlier ones. It ``fell`` if chance will not do."""

    auc: float
    earlier: float
    fell: bool


@dataclass(frozen=True, kw_only=True)
class HeldOut:
    """A backtest: its first time, its ``length`` in words, its errors, and its test."""

    first: Any
    length: str
    error: float
    bias: float = 0.0
    earlier_error: float
    test: Result | None
    assumptions_fail: bool = False
    tests_the_level_alone: bool = False
    count: EventCount | None = None
    ranking: Ranking | None = None

    def fails(self, level: float) -> bool:
        """Say whether any of its measures speaks against the model."""
        return bool(
            (self.test and self.test.pvalue <= level)
            or (self.count and self.count.is_outside)
            or (self.ranking and self.ranking.fell)
        )


def on_an_event(event: Result, level: float, link: str) -> str:
    """Give the event's one p-value and what moved, or else the step that it cannot rule out."""
    effects = {key: each for key, each in event.estimates["effects"].items() if key != "at_end"}
    finds = event.pvalue <= level
    together = f", for {tested_at(event)} together" if len(effects) > 1 else ""
    text = (
        f"At {event.settings['first_after'].value}, a date that the study names, "
        f"{'a' if finds else 'no'} change is found (p-value {pvalue_of(event)}{together})."
    )
    if not finds:
        return f"{text} By the estimate, {_move(event, 'level', link)}."
    ranked = sorted(effects, key=lambda key: effects[key]["pvalue"])
    moved = []
    for place, key in enumerate(ranked):  # Holm's steps
        if effects[key]["pvalue"] * (len(ranked) - place) > level:
            break
        moved.append(_move(event, key, link))
    if not moved:
        nearest = _move(event, ranked[0], link)
        return f"{text} No single effect stands out; the clearest is that {nearest}."
    return _with_moves(text, listed(moved, most=_MOST_MOVES), len(moved) < len(effects))


def _with_moves(text: str, moves: str, are_only_some: bool) -> str:
    if are_only_some:
        return f"{text} Of those effects, only this stands out: {moves}."
    return f"{text} {capitalized(moves)}."


def tested_at(event: Result) -> str:
    """List the kinds of effect in an event's test."""
    effects = event.estimates["effects"]
    kinds = ["the level", "the trend"] if "slope" in effects else ["the level"]
    if count := sum(key.startswith(COEFFICIENT) for key in effects):
        kinds.append(counted(count, "coefficient"))
    return listed(kinds)


def _move(event: Result, key: str, link: str) -> str:
    effects, ratio = event.estimates["effects"], event.estimates.get("ratio", "")
    effect: Effect = effects[key]
    size, low, high = (format_size(value, 1 if ratio else 0) for value in with_interval(effect))
    scale = "" if ratio or link == "identity" else f" on the {link} scale"
    amount, interval = f"a factor of {size}" if ratio else size, f"95% interval {low} to {high}"
    if key == "level":
        has_others = any(other.startswith(COEFFICIENT) for other in effects)
        subject = f"the {ratio or 'level'}{' at average regressors' if has_others else ''}"
        return f"{subject} moved by {amount}{scale} ({interval})"
    if key == "slope":
        subject = f"the trend of the {ratio}" if ratio else "the trend"
        return (
            f"{subject} changed by {amount} per {word_for_times(event.times)}{scale} ({interval})"
        )
    name, was, now = key.removeprefix(COEFFICIENT), effect["without"], effect["with"]
    if ratio:
        was, now = as_factor(was), as_factor(now)
    return (
        f"the {f'{ratio} ratio' if ratio else 'coefficient'} of {name} went from "
        f"{format_size(was, now)} to {format_size(now, was)} "
        f"({amount if ratio else f'by {amount}'}, {interval})"
    )


def on_a_backtest(held: HeldOut, level: float) -> str:
    opening = (
        f"A backtest predicts the last {held.length}, from {time_label(held.first)} on, from the "
        "earlier rows"
    )
    if held.count:
        sentences = [f"{opening}.", *_on_events(held.count, held.ranking)]
    else:
        errors = f"{format_size(held.error)}, against {format_size(held.earlier_error)} earlier"
        sentences = [f"{opening}, with a typical error of {errors}."]
        if abs(held.bias) > held.error / 2:
            side = "above" if held.bias > 0 else "below"
            sentences.append(
                f"The data lie {format_size(abs(held.bias))} {side} the predictions on average."
            )
    outcome = "was not run"
    if held.test:
        sign = "a sign" if held.test.pvalue <= level else "no sign"
        outcome = f"of the last {held.length} finds {sign} of a change"
        outcome += " in the level" if held.tests_the_level_alone else ""
        outcome += f" (p-value {pvalue_of(held.test)})"
        if held.assumptions_fail and held.test.pvalue <= level:
            outcome += ", but its assumptions fail here"
        elif held.test.pvalue > level and held.fails(level):
            outcome += ", but the results above stand"
    return " ".join([*sentences, f"The end-of-sample test {outcome}."])


def _on_events(count: EventCount, ranking: Ranking | None) -> Iterator[str]:
    reading = "within"
    if count.is_outside:
        reading = "below" if count.observed < count.lower else "above"
    yield (
        f"It has {format_count(count.observed)} event{'' if count.observed == 1 else 's'} against "
        f"{format_size(count.expected)} expected, {reading} the 95% range of "
        f"{format_count(count.lower)} to {format_count(count.upper)}."
    )
    if ranking and ranking.fell:
        yield (
            f"The model ranks the rows worse: its AUC fell from {ranking.earlier:.2f} to "
            f"{ranking.auc:.2f}, by more than chance explains."
        )
    elif ranking:
        yield f"The AUC is {ranking.auc:.2f}, against {ranking.earlier:.2f} earlier."


def format_count(count: float) -> str:
    """Weights can make a count fractional."""
    return f"{count:,.0f}" if count == round(count) else format_size(count)
