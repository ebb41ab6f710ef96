"""Losses from the plain options of a command line or a study file."""

from collections.abc import Mapping
from typing import Any

from cpreport.fit.losses import Expectile, Huber, LeastSquares, Loss, Lq, Quantile
from cpreport.support import checks
from cpreport.support.errors import InputError

_LOSSES: dict[str, tuple[type[Loss], str | None]] = {
    "least-squares": (LeastSquares, None),
    "quantile": (Quantile, "tau"),
    "expectile": (Expectile, "tau"),
    "huber": (Huber, "threshold"),
    "lq": (Lq, "q"),
}


def with_loss(options: dict[str, Any]) -> dict[str, Any]:
    """``options`` with ``loss``, ``tau``, ``threshold`` and ``q`` made into one ``loss``."""
    rest = dict(options)
    name = checks.one_of("loss", rest.pop("loss", "least-squares"), _LOSSES)
    kind, parameter = _LOSSES[name]
    given = {key: rest.pop(key) for key in ("tau", "threshold", "q") if key in rest}
    for key in given.keys() - {parameter}:
        fitting = " or ".join(other for other, (_, own) in _LOSSES.items() if own == key)
        raise InputError(f"{key} does not apply to the {name} loss. Add --loss {fitting}.")
    if not isinstance(given.get("tau"), list | tuple):
        return {**rest, "loss": kind(**given)}
    losses = [kind(**{"tau": tau}) for tau in given["tau"]]
    return {**rest, "loss": losses[0] if len(losses) == 1 else losses}


def without_loss_objects(options: Any) -> Any:
    """The inverse of :func:`with_loss`, so that options from Python fit in a study file."""
    loss = options.get("loss") if isinstance(options, Mapping) else None
    losses: list[Any] = list(loss) if isinstance(loss, list | tuple) else [loss]
    names = [
        name for name, (kind, _) in _LOSSES.items() if {type(each) for each in losses} == {kind}
    ]
    if not names or (not isinstance(loss, Loss) and _LOSSES[names[0]][1] != "tau"):
        return options
    constants = vars(loss) if isinstance(loss, Loss) else {"tau": [each.tau for each in losses]}
    return {**options, "loss": names[0], **constants}


def with_any_loss(options: dict[str, Any]) -> dict[str, Any]:
    """Where no loss is named, the model's own stands."""
    return with_loss(options) if options.keys() & {"loss", "tau", "threshold", "q"} else options
