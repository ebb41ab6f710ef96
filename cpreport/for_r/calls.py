"""What the R package in r/ calls. R expands the formula; every statistic is computed here."""

import dataclasses
import inspect
import os
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

import cpreport
from cpreport.data.formula.parse import formula_of_columns
from cpreport.data.frames import as_table
from cpreport.data.table import Table
from cpreport.data.time.axis import read_axis
from cpreport.for_r import monitors
from cpreport.for_r.by_name import registered_test
from cpreport.for_r.vectors import (
    Packed,
    pack_frame,
    pack_vector,
    unpack_frame,
    unpack_vector,
)
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.named.rolling import Rolling
from cpreport.monitoring.base import BaseMonitor
from cpreport.support.arrays import Ints
from cpreport.support.errors import InputError, quoted, suggestion

#: The rows of a result's summary that R's print.htest shows in its own way.
_IN_HTEST = ("Formula", "Alternative", "Statistic", "p-value")
#: R gives this as the target when the name is that of a test in the registry.
_REGISTRY = "registry"
#: The methods of a monitor whose data are rows for the model that it has.
_TAKE_ROWS = ("update", "renew", "write")


def call(target: Any, name: str, options: Packed, model: Any, libraries: str) -> Packed:
    """Call a public function, a registered test, or a method of ``target``.

    An error comes back as its message.
    """
    try:
        with _fit_for_children(libraries):
            function = _function(target, name)
            given = _from_r(options)
            _require_known(function, given)
            if model is None:
                return _to_r(function(**given))
            if name in _TAKE_ROWS:
                return _to_r(function(data=_tables(model)[1], **given))
            return _to_r(function(*_model(model, given), **given))
    except InputError as error:
        return {"kind": "error", "message": str(error)}
    except Exception as error:
        return {"kind": "error", "message": f"{type(error).__name__}: {error}"}


def _function(target: Any, name: str) -> Callable[..., Any]:
    if target == _REGISTRY:
        return registered_test(name)
    if name == "plot":
        return lambda **options: _picture(target, **options)
    if name in monitors.MAKERS:
        return monitors.maker(name)
    if isinstance(target, BaseMonitor):
        return monitors.method(target, name)
    if name == "fingerprint":
        return lambda: target.fingerprint
    return getattr(cpreport if target is None else target, name)


@contextmanager
def _fit_for_children(libraries: str) -> Iterator[None]:
    """A child R gets the session's libraries, and a child Python its own libpython.

    R lists the system's folders in LD_LIBRARY_PATH, where another build of libpython may lie.
    """
    own, library = sysconfig.get_config_vars("LIBDIR", "INSTSONAME")
    changes = {"R_LIBS": libraries}
    if "LD_LIBRARY_PATH" in os.environ:
        changes["LD_LIBRARY_PATH"] = os.pathsep.join(
            folder
            for folder in os.environ["LD_LIBRARY_PATH"].split(os.pathsep)
            if folder == own or not Path(folder, str(library)).exists()
        )
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _require_known(function: Callable[..., Any], given: Mapping[str, Any]) -> None:
    known = list(inspect.signature(function).parameters)
    if "options" in known:
        return
    if "model" in known:
        known = [name for name in known if name != "model"] + list(ModelOptions.__annotations__)
    for name in given:
        if name not in known:
            raise InputError(f"There is no option {quoted(name)}. {suggestion(name, known)}")


def _from_r(packed: Packed | None) -> Any:
    """An option. R has no scalars, and writes whole numbers as doubles."""
    if packed is None:
        return None
    if packed["kind"] == "loss":
        return getattr(cpreport, packed["name"])(**_from_r(packed["options"]))
    if packed["kind"] == "list":
        items = [_from_r(item) for item in packed["items"]]
    else:
        items = [_scalar(item) for item in unpack_vector(packed).tolist()]
    if packed.get("names") is not None:
        return dict(zip(packed["names"], items, strict=True))
    return items[0] if len(items) == 1 and packed["kind"] != "list" else items


def _scalar(value: Any) -> Any:
    if isinstance(value, pd.Timestamp) and value.tz:
        return value.isoformat(sep=" ")  # an instant, also at midnight, and not a whole day
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _tables(model: Packed) -> tuple[Table, Table]:
    """The caller's own columns; and those with the response and the design laid over them."""
    source = as_table(unpack_frame(model["source"]))
    source = dataclasses.replace(source, places=unpack_vector(model["places"]).to_numpy())
    frame = source.frame.copy()
    for name, column in unpack_frame(model["columns"]).items():
        frame[name] = column.to_numpy()
    return source, dataclasses.replace(source, frame=frame)


def _model(model: Packed, given: dict[str, Any]) -> tuple[Any, Table | None]:
    """The first two arguments of a test. The time is read from the caller's own columns."""
    source, table = _tables(model)
    if model.get("text") is not None:
        return model["text"], table
    given["time"] = read_axis(source, given.get("time"), variables=model["variables"])
    response, *regressors = model["columns"]["names"]
    if model.get("tau") is None:
        return formula_of_columns(response, regressors, model["intercept"]).text, table
    design = table.frame[regressors]
    if model["intercept"]:
        design.insert(0, "Intercept", 1.0)
    fitted = QuantReg(table.frame[response], design, table.places)
    return SimpleNamespace(model=fitted, q=model["tau"]), None


class QuantReg:
    """R's rq, with all that the tests read of the statsmodels model of this name."""

    def __init__(self, response: pd.Series, design: pd.DataFrame, places: Ints) -> None:
        self.endog, self.endog_names = response.to_numpy(), response.name
        self.exog, self.exog_names = design.to_numpy(), list(design.columns)
        # A row's number is found by looking up its label in the frame that was fitted on.
        every_row = pd.DataFrame(index=pd.RangeIndex(1, places.max() + 1))
        self.data = SimpleNamespace(row_labels=pd.Index(places), frame=every_row)


def _picture(found: Any, width: float, height: float, dpi: float, **options: Any) -> np.ndarray:
    """The plot as RGBA pixels, for R to lay on its own device. Sizes are in inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    _require_known(found.plot, options)
    canvas = FigureCanvasAgg(Figure((width, height), dpi, layout="constrained"))
    several = isinstance(found, Rolling) and options.get("coefficient") is None
    found.plot(canvas.figure.subplots(len(found.overall) if several else 1, sharex=True), **options)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def _to_r(value: Any) -> Packed:
    if value is None:
        return {"kind": "null"}
    if isinstance(value, Setting):
        return _to_r(value.value)
    if isinstance(value, pd.DataFrame):
        return pack_frame(value)
    if isinstance(value, np.ndarray) and value.dtype == np.uint8:
        return {"kind": "picture", "values": bytearray(value), "dim": list(value.shape[:2])}
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return pack_vector(value.ravel("F")) | {"dim": list(value.shape)}
    if isinstance(value, np.ndarray | pd.Index | pd.Series):
        return pack_vector(value)
    if isinstance(value, Mapping):
        return _collection(list(value.values())) | {"names": [str(key) for key in value]}
    if isinstance(value, list | tuple):
        return _collection(list(value))
    if isinstance(value, Path):
        return pack_vector([str(value)])
    if pd.api.types.is_scalar(value):
        return pack_vector([value])
    return _object(value)


def _collection(items: list[Any]) -> Packed:
    if len(set(map(type, items))) == 1 and pd.api.types.is_scalar(items[0]):
        return pack_vector(items)
    return {"kind": "list", "items": [_to_r(item) for item in items]}


def _object(found: Any) -> Packed:
    """Its public attributes; and its text and table, so that R can keep them without Python."""
    names = [*getattr(found, "__dataclass_fields__", ()), *dir(found)]
    fields = {name: getattr(found, name) for name in names if name[0] != "_"}
    fields = {name: value for name, value in fields.items() if not callable(value)}
    packed: Packed = {"kind": "list", "names": list(fields)}
    packed["items"] = [_to_r(value) for value in fields.values()]
    if not hasattr(found, "summary") and not isinstance(found, BaseMonitor):
        return packed
    packed |= {"kind": "object", "handle": found, "class": type(found).__name__}
    packed["summary"] = found.summary() if hasattr(found, "summary") else repr(found).strip("<>")
    if hasattr(found, "to_frame"):
        packed["frame"] = pack_frame(found.to_frame())
    if isinstance(found, cpreport.Monitor):
        packed["class"] = "RegressionMonitor"  # R's cpreport_monitor is the object that holds it
    if isinstance(found, Result):
        hidden = (*_IN_HTEST, *found.settings)
        notes = [f"{name}: {text}" for name, text in found._rows() if name not in hidden]
        packed |= {"class": "Result", "notes": notes}
    return packed
