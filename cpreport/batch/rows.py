"""A hash of all that a table holds."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpreport.data.table import Table


def rows_hash(table: Table) -> str:
    """Of the cells, and of the places and guesses that messages about them quote."""
    about = (table.source, table.unit, table.guesses, dict(table.problems))
    pieces = [repr(about).encode()]
    if table.content is not None:  # a whole file; the study says how it was read
        pieces.append(table.content)
    else:
        pieces.append(np.asarray(table.places).tobytes())
        for name, column in table.frame.items():
            pieces += [repr((name, str(column.dtype))).encode(), *_cells(column)]
    return hashlib.sha256(b"".join(hashlib.sha256(piece).digest() for piece in pieces)).hexdigest()


def _cells(column: pd.Series) -> Iterator[bytes]:
    """pandas' own hash takes 1 for "1", and ignores the order of categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        yield repr((column.cat.categories.tolist(), column.cat.ordered)).encode()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        yield column.to_numpy().tobytes()
    elif isinstance(column.dtype, pd.PeriodDtype | pd.DatetimeTZDtype):
        yield column.array.asi8.tobytes()
    else:
        yield repr(column.tolist()).encode()
