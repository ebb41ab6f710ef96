"""A pandas or Polars frame as a Table, with the settings that ``read_table`` noted on it."""

from typing import Any

import pandas as pd

from cpreport.data.dtypes import with_plain_types
from cpreport.data.table import Table
from cpreport.support.errors import InputError

CALENDARS = ("regular", "observed")


def settings_of(data: Any) -> dict[str, Any]:
    """What ``read_table`` noted on a frame or a series, for the step that picks the rows."""
    attrs = data.attrs if isinstance(data, pd.DataFrame | pd.Series) else {}
    settings = {"not_na": attrs["not_na"]} if "not_na" in attrs else {}
    if attrs.get("calendar") in CALENDARS:  # climate data has calendars of its own
        settings["calendar"] = attrs["calendar"]
    return settings


def as_table(data: Any) -> Table:
    """A pandas or Polars frame, a named series or a mapping of columns."""
    if isinstance(data, Table):
        return data
    given = data
    if is_polars(data):
        data = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if not isinstance(data, pd.DataFrame | pd.Series | dict):
        raise InputError(
            f"A formula needs a data frame beside it, not {type(data).__name__}. "
            "Read a file with cp.read_table first."
        )
    try:
        frame = pd.DataFrame(data)
    except ValueError as error:
        raise InputError(
            f"The columns do not make a table ({error}). Give equal lengths."
        ) from None
    return table_of(frame, *(given.values() if isinstance(given, dict) else [given]))


def table_of(frame: pd.DataFrame, *sources: Any) -> Table:
    """``frame`` with the settings of the objects that it was made from."""
    table = Table.of_frame(with_plain_types(frame))
    table.frame.attrs = {key: value for each in sources for key, value in settings_of(each).items()}
    if not any(isinstance(each, pd.DataFrame | pd.Series) for each in sources):
        table.frame.attrs["unindexed"] = True  # so a Series of times is matched by position
    return table


def is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"
