"""The table of a study."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.examples import CREDITS, load_example
from cpreport.data.formula.parse import Formula
from cpreport.data.read.reader import read_bytes, read_file
from cpreport.data.sample import Sample
from cpreport.data.table import Table, as_numbers, find_column
from cpreport.data.time.axis import ROW_ORDER, are_row_numbers, read_axis
from cpreport.methods.common.regression.inputs import sample_of_model
from cpreport.study.file import DataSection, Study
from cpreport.support.errors import InputError


def load_table(data: DataSection, folder: Path, formula: str) -> Table:
    """The table that ``data`` names. A relative path starts from ``folder``."""
    if (data.path is None) == (data.example is None):
        raise InputError("A study needs its data: set either path or example under [data].")
    if data.example is None:
        path = Path("-") if data.path == "-" else folder / str(data.path)
        return read_file(path, data.read_options(formula))
    content = load_example(data.example).to_csv(index=False, lineterminator="\n").encode()
    return read_bytes(content, f"{data.example}.csv", data.read_options(formula))


def described(data: DataSection, table: Table) -> str:
    """The source as a report names it."""
    return data.source or CREDITS.get(data.example or "", table.source)


def stored(table: Table, formula: Formula, time: Any) -> tuple[Table, str | None]:
    """A table in memory as a Parquet file of the columns in use, and its time column's name.

    The audit runs on that file, so the copy in its folder gives the very same results. The
    name is None if no time was found, so that the audit says so too.
    """
    axis = read_axis(table, time, variables=formula.names())
    names = dict.fromkeys(find_column(name, table.frame.columns) for name, _ in formula.reads())
    frame = table.frame[list(names)].reset_index(drop=True)
    for name in names:
        if frame[name].dtype == object and np.isfinite(as_numbers(frame[name].dropna())).all():
            frame[name] = as_numbers(frame[name])
        elif frame[name].dtype == object:
            frame[name] = frame[name].astype(str).where(frame[name].notna())
    time_name = None if ROW_ORDER in axis.guesses else "none"
    if not are_row_numbers(axis.times):
        time_name = axis.name if axis.name not in names else f"{axis.name} (time)"
        frame.insert(0, time_name, pd.Series(axis.times, index=axis.rows))
    elif axis.against and axis.against[0] in table.frame and axis.against[0] not in frame:
        # The column speaks against the order of the rows, and the report must say so too.
        frame[axis.against[0]] = table.frame[[axis.against[0]]].iloc[:, 0].astype(str).to_numpy()
    content = io.BytesIO()
    frame.to_parquet(content, index=False)
    return read_bytes(content.getvalue(), "data.parquet"), time_name


def sample_of(study: Study, table: Table) -> Sample:
    return sample_of_model(table, study.parsed(), study.selection(), study.specification())


def load_sample(study: Study, folder: Path) -> Sample:
    study.parsed()  # refuse a bad formula before a long read
    return sample_of(study, load_table(study.data, folder, study.words))
