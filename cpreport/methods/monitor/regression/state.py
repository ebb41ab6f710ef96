"""The monitor of a regression as JSON data, and back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpreport.data.formula.extras import with_texts
from cpreport.data.formula.parse import parse_formula
from cpreport.data.time.spacing import time_label
from cpreport.fit import losses
from cpreport.methods.common.regression.options import Specification
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.models import Model
from cpreport.methods.monitor.regression import filter as filters
from cpreport.methods.monitor.regression.boundary import Catch
from cpreport.methods.monitor.regression.detector import Detector
from cpreport.methods.monitor.regression.filter import DATES, Filter
from cpreport.methods.monitor.regression.packing import Packing
from cpreport.methods.monitor.regression.series import FittedModel, Pooling
from cpreport.methods.monitor.regression.step import ShiftAlarm
from cpreport.methods.monitor.state import decode_feed, encode_feed, kind_of_time, time_of_kind
from cpreport.support import checks
from cpreport.support.arrays import plain

FORMAT, FORMAT_VERSION = "cpreport-regression-monitor", 1
_LOSSES = {
    loss.__name__: loss
    for loss in (losses.LeastSquares, losses.Quantile, losses.Expectile, losses.Huber, losses.Lq)
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The user's choices. Without a ``horizon``, it is as long as the history."""

    formula: str
    specification: Specification
    horizon: int | None = None
    level: float = 0.05
    seed: int = 1

    def __post_init__(self) -> None:
        checks.number("level", self.level, 0.001, 0.2, "[]")
        if self.horizon is not None:
            checks.whole("horizon", self.horizon, 1, 10**12)

    def model(self) -> Model:
        return Model(with_texts(parse_formula(self.formula), self.specification.columns))

    def to_dict(self) -> dict[str, Any]:
        options = self.specification.given()
        if loss := options.pop("loss", None):
            options["loss"] = _encode_loss(loss)
        chosen = {"horizon": self.horizon, "level": self.level, "seed": self.seed}
        return plain({"formula": self.formula, **options, **chosen})

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Plan":
        options = dict(stored)
        own = {key: options.pop(key) for key in ("formula", "horizon", "level", "seed")}
        loss = _decode_loss(options.pop("loss", None))
        return cls(specification=Specification(loss=loss, **options), **own)


@dataclass(frozen=True, kw_only=True)
class Start:
    """What was known at the end of the history, which has ``count`` periods.

    ``first`` is its first instant, and ``span`` its first and last times in words. ``pvalue`` is
    that of its verdict, and ``stable_from`` the first time after its last break.
    """

    count: int
    first: float
    span: tuple[Any, Any]
    headline: str
    pvalue: float | None
    stable_from: Any
    warnings: tuple[str, ...]
    constants: tuple[str, ...]


@dataclass(kw_only=True)
class State:
    """``latest`` is the instant of the last period that was watched. ``spells`` are the earlier
    ones. The ``journal`` is known by its owner's name, and has ``rows_before`` this spell's."""

    plan: Plan
    feed: Feed
    fitted: FittedModel
    detector: Detector
    start: Start
    latest: float
    journal: str
    rows_before: int = 0
    alarm: ShiftAlarm | None = None
    spells: list[dict[str, Any]] = field(default_factory=list)


def encode(state: State) -> dict[str, Any]:
    detector, alarm = state.detector, state.alarm
    return plain(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **vars(state),
            "feed": encode_feed(state.feed),
            "fitted": vars(state.fitted) | {"loss": _encode_loss(state.fitted.loss)},
            "start": vars(state.start) | {"stable_from": _encode_time(state.start.stable_from)},
            "detector": vars(detector)
            | {
                "filters": [each._asdict() for each in detector.filters],
                "times": {number: _encode_time(time) for number, time in detector.times.items()},
                "wild": [_encode_time(time) for time in detector.wild],
            },
            "alarm": alarm
            and vars(alarm) | {key: _encode_time(getattr(alarm, key)) for key in ("time", "since")},
        }
    )


def decode(data: dict[str, Any]) -> State:
    plan, start, alarm = Plan.from_dict(data["plan"]), data["start"], data["alarm"]
    feed = decode_feed(plan.model(), data["feed"])
    feed.pool = plan.specification.pools
    tuples = {key: tuple(start[key]) for key in ("span", "warnings", "constants")}
    return State(
        plan=plan,
        feed=feed,
        fitted=_fitted(data["fitted"]),
        detector=_detector(data["detector"]),
        start=Start(**start | tuples | {"stable_from": _decode_time(start["stable_from"])}),
        latest=data["latest"],
        journal=str(data["journal"]),
        rows_before=int(data["rows_before"]),
        alarm=alarm
        and ShiftAlarm(**alarm | {k: _decode_time(alarm[k]) for k in ("time", "since")}),
        spells=list(data["spells"]),
    )


def _encode_loss(loss: losses.Loss | None) -> dict[str, Any] | None:
    return {"kind": type(loss).__name__, **vars(loss)} if loss else None


def _decode_loss(stored: dict[str, Any] | None) -> losses.Loss | None:
    if stored is None:
        return None
    return _LOSSES[stored["kind"]](**{key: value for key, value in stored.items() if key != "kind"})


def _encode_time(time: Any) -> list[Any] | None:
    return None if time is None else [time_label(time), kind_of_time(time)]


def _decode_time(stored: list[Any] | None) -> Any:
    return stored and time_of_kind(*stored)


def _with_arrays(stored: dict[str, Any], *whole: str) -> dict[str, Any]:
    """Make each list an array: of whole numbers under the names given, and else of floats."""
    arrays = {
        key: np.array(value, dtype=np.int64 if key in whole else float)
        for key, value in stored.items()
        if isinstance(value, list)
    }
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise ValueError("a number is missing")
    return stored | arrays


def _fitted(stored: dict[str, Any]) -> FittedModel:
    pooling = stored["pooling"] and Pooling(**_with_arrays(stored["pooling"], "kept", "varying"))
    others = {key: stored[key] for key in ("coefficients", "slope", "predictors")}
    loss = _decode_loss(stored["loss"])
    return FittedModel(
        names=tuple(stored["names"]), loss=loss, pooling=pooling, **_with_arrays(others)
    )


def _detector(stored: dict[str, Any]) -> Detector:
    packings = [Packing(**_with_arrays(each, "slopes")) for each in stored["packings"]]
    return Detector(
        packings=packings,
        filters=[_filter(*pair) for pair in zip(stored["filters"], packings, strict=True)],
        needed=float(stored["needed"]),
        catch=stored["catch"] and Catch(**stored["catch"]),
        count=int(stored["count"]),
        peak=float(stored["peak"]),
        times={int(number): _decode_time(time) for number, time in stored["times"].items()},
        wild=[_decode_time(time) for time in stored["wild"]],
    )


def _filter(stored: dict[str, Any], packing: Packing) -> Filter:
    """The compiled loop checks no bounds, so every shape is checked here."""
    state = Filter(**_with_arrays(stored))
    g, p, d = len(state.rho), packing.whitener.shape[1], len(packing.slopes) + 1
    c, burst = DATES * d, len(state.held)
    shapes = dict.fromkeys(["rho", "theta", "doubts", "squares", "logs"], (g,))
    by_candidate = ["priors", "shift_forecasts", "scores", "informations", "ratios"]
    expected = (
        shapes
        | dict.fromkeys(by_candidate, (g, c))
        | {
            "shares": (c,),
            "forecasts": (g, p + 1),
            "coefficients": (g, p),
            "inverses": (g, p, p),
            "starts": (DATES,),
            "settled": (g if len(state.settled) else 0,),
            "shift_coefficients": (g, p, c),
            "held": (burst, p + d + 2),
            "scalars": (filters.EVIDENCE + 1,),
        }
    )
    if any(part.shape != expected[name] for name, part in state._asdict().items()):
        raise ValueError("an array has the wrong shape")
    if not 0 <= state.scalars[filters.HELD] < burst:
        raise ValueError("too many rows are held")
    return state
