"""What the monitor of a regression reports beyond any other."""

from dataclasses import dataclass
from typing import Any, ClassVar

from cpreport.data.time.spacing import time_label
from cpreport.methods.monitor.step import Alarm, Step
from cpreport.support.errors import listed


@dataclass(frozen=True)
class ShiftAlarm(Alarm):
    """An :class:`Alarm` with the change that explains it best.

    Attributes
    ----------
    since
        The first time of the change, most likely.
    moved
        ``"level"``, or the name of a coefficient.
    size
        By how much, on the scale of the coefficients. It tends to be too large, since a lucky run
        of rows hastens an alarm.
    statement
        The same in a sentence.
    """

    since: Any
    moved: str
    size: float
    statement: str

    def __str__(self) -> str:
        return f"at {time_label(self.time)}"  # its index may count rows or periods

    def to_dict(self) -> dict[str, Any]:
        """The alarm as JSON data."""
        return vars(self) | {"time": time_label(self.time), "since": time_label(self.since)}


@dataclass(frozen=True, eq=False)
class RegressionStep(Step):
    """A :class:`Step` that also lists the ``wild`` rows which this update left out."""

    _TITLE: ClassVar[str] = "Regression monitor"

    wild: tuple[Any, ...]
    _is_pooled: bool = False

    def _unit(self) -> str:
        return "period" if self._is_pooled else "row"

    def _further_rows(self) -> list[tuple[str, str]]:
        rows = [("Change", self.alarm.statement)] if isinstance(self.alarm, ShiftAlarm) else []
        return rows + ([("Wild rows, left out", listed(self.wild))] if self.wild else [])
