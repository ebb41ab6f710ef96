"""An intervention's effects with their intervals, and their lines in a summary."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cpreport.methods.common.result import ShownEffect
from cpreport.methods.named.event_design import EventDesign
from cpreport.methods.named.event_fit import EventFit
from cpreport.support.arrays import Floats
from cpreport.support.numbers import format_number

Effect = Mapping[str, float]

#: The key of a coefficient's change is this and its name.
COEFFICIENT = "coefficient of "
_LABELS = {"level": "Change of level", "slope": "Change of slope", "at_end": "Effect at the end"}


def effects_of(
    design: EventDesign,
    fit: EventFit,
    number: int,
    names: Sequence[str],
    confidence: float,
    as_ratios: bool,
) -> dict[str, Effect]:
    """Give the effects of the event with that ``number``. ``names`` are the model's."""
    event, unit = design.events[number], np.eye(len(fit.coefficients))
    step, *others = design.effects[number]
    contrasts = {"level": unit[step]}
    if design.slope:
        ramp, length = unit[others[0]], design.steps[event.stop - 1] - design.steps[event.start]
        contrasts |= {"slope": ramp, "at_end": unit[step] + length * ramp}
    effects = {name: _measured(row, fit, confidence, as_ratios) for name, row in contrasts.items()}

    in_force = [other.index < event.index < other.stop for other in design.events]
    for place in design.places:
        changes = design.changes_of(place)
        effect = _measured(unit[changes[number]], fit, confidence, as_ratios)
        without = float(fit.coefficients[place] + fit.coefficients[changes] @ in_force)
        effect |= {"without": without, "with": without + effect["estimate"]}
        effects[COEFFICIENT + names[place]] = effect
    return dict(effects)


def _measured(row: Floats, fit: EventFit, confidence: float, as_ratio: bool) -> dict[str, float]:
    from scipy.special import stdtr, stdtrit

    estimate, error = float(row @ fit.coefficients), math.sqrt(row @ fit.covariance @ row)
    freedom = fit.test(row[None])[1]
    margin = error * float(stdtrit(freedom, (1 + confidence) / 2))
    effect = {
        "estimate": estimate,
        "standard_error": error,
        "lower": estimate - margin,
        "upper": estimate + margin,
        "pvalue": float(2 * stdtr(freedom, -abs(estimate) / error)),
    }
    if as_ratio:
        keys = {"ratio": "estimate", "ratio_lower": "lower", "ratio_upper": "upper"}
        effect |= {key: as_factor(effect[source]) for key, source in keys.items()}
    return effect


def as_factor(logarithm: float) -> float:
    return math.exp(logarithm) if logarithm < 700 else math.inf


def with_interval(effect: Effect) -> tuple[float, float, float]:
    """Give the size and its interval's ends, as ratios if the effect has them."""
    if "ratio" in effect:
        return effect["ratio"], effect["ratio_lower"], effect["ratio_upper"]
    return effect["estimate"], effect["lower"], effect["upper"]


def shown_effects(
    effects: Mapping[str, Effect], ratio: str, link: str, date: str = ""
) -> Iterator[ShownEffect]:
    """``ratio`` is such as "odds". ``date`` tells the effects of several events apart."""
    for key, effect in effects.items():
        size, low, high = map(format_number, with_interval(effect))
        text = f"{size} (interval {low} to {high})"
        if ratio:
            text = f"{ratio} ratio {text}" + (" for each step of time" if key == "slope" else "")
        elif link != "identity":
            text += f" on the {link} scale"
        if "without" in effect:
            ends = (effect["without"], effect["with"])
            without, within = map(format_number, map(as_factor, ends) if ratio else ends)
            text += f"; from {without} to {within}" + (" for one more unit" if ratio else "")
        label = _LABELS.get(key, f"Change in the {key}")
        yield ShownEffect(f"{label}, {date}" if date else label, text, effect)
