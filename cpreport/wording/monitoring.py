"""What a monitor says of its history, its sensitivity and its alarm."""

import math
import shlex
from dataclasses import dataclass
from typing import Any

from cpreport.methods.common.regression.working import ratio_under
from cpreport.support.errors import counted
from cpreport.support.numbers import format_size

NO_CATCH = "On this history and horizon, no shift would be caught four times in five."
HISTORY_IN_DOUBT = (
    "The history may not have been stable: see its verdict. The monitor takes its swings as noise, "
    "and so is slower to raise an alarm."
)
#: Beyond this, the exponential of a shift is no number to print.
_LARGEST_LOG = 50


@dataclass(frozen=True, kw_only=True)
class Effect:
    """How a shift of the linear predictor shows in the response."""

    response: str
    family: str
    link: str
    has_regressors: bool

    @property
    def ratio(self) -> str:
        return ratio_under(self.family, self.link)

    @property
    def subject(self) -> str:
        if self.ratio or self.link == "identity":
            return f"the {self.ratio or 'level'} of {self.response}"
        return f"{self.response}, on the {self.link} scale,"

    @property
    def proviso(self) -> str:
        return ", for the same regressors" if self.has_regressors else ""


def _size(value: float) -> str:
    return format_size(value, digits=2)


def _factor(shift: float) -> str:
    return format_size(math.exp(max(min(shift, _LARGEST_LOG), -_LARGEST_LOG)), digits=3)


def change(effect: Effect, since: Any, size: float, coefficient: tuple[str, float] | None) -> str:
    """Describe the likeliest change: of a coefficient, with its old value, or the level."""
    way = "rose" if size > 0 else "fell"
    if coefficient:
        name, old = coefficient
        moved = f"the coefficient of {name} {way} from {_size(old)} to about {_size(old + size)}"
    elif effect.ratio:
        moved = f"{effect.subject} {way} by a factor of about {_factor(abs(size))}{effect.proviso}"
    else:
        moved = f"{effect.subject} {way} by about {_size(abs(size))}{effect.proviso}"
    return f"Most likely from {since} on, {moved}."


def catch(effect: Effect, size: float, delay: int, unit: str) -> str:
    by = f"a factor of about {_factor(size)}" if effect.ratio else f"about {_size(size)}"
    return (
        f"A lasting shift in {effect.subject} by {by} that starts halfway would be caught four "
        f"times in five, typically within {counted(delay, unit)}."
    )


def history_changed(first_after: Any, count: int) -> str:
    return (
        "The history itself changed, so an alarm may only repeat that, and a new change is harder "
        f"to see. Its latest stable stretch runs from {first_after}, and has {count:,} rows or "
        "periods. Fit a new monitor on those; on the command line, add "
        f"--from {shlex.quote(str(first_after))}."
    )


def short_history(count: int) -> str:
    return (
        f"The history has only {count} rows or periods, so little is known of its noise. The "
        "chance of a false alarm may be above the level."
    )


def horizon_ended(horizon: int, left: int, unit: str) -> str:
    return (
        f"The horizon of {counted(horizon, unit)} has ended, so {counted(left, unit)} went "
        "unwatched. Renew the monitor (--renew)."
    )


def waiting(count: int, unit: str) -> str:
    latest = f"latest {unit} lies" if count == 1 else f"latest {count} {unit}s lie"
    return f"The {latest} far from the model. The next will show whether that is a burst or a jump."
