"""How the rows of a table lie in time: whether their own order serves, and what a sort does."""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise

import numpy as np
import pandas as pd

from cpreport.data.table import as_numbers, folded
from cpreport.data.time import candidates
from cpreport.data.time.dates import TimeReader
from cpreport.data.time.spacing import instants
from cpreport.support.errors import InputError

#: So many rows, taken evenly, show the way in which a column runs.
_ROWS = 2_000
_MOST_COLUMNS = 5
#: A sort moves a few rows if no more than this share of them break the order.
_FEW = 0.02


class Run(Enum):
    """The way in which times run down the rows."""

    FORWARD = "forwards"
    BACKWARD = "backwards"
    JUMPING = "back and forth"


def run_of(values: np.ndarray) -> Run:
    steps = np.diff(values)
    if not (steps < 0).any():
        return Run.FORWARD
    return Run.JUMPING if (steps > 0).any() else Run.BACKWARD


def is_shuffled(values: np.ndarray) -> bool:
    """Say whether a sort would do more than reverse the rows, or move a few of them."""
    steps = np.diff(values)
    return bool(min((steps > 0).sum(), (steps < 0).sum()) > max(_FEW * len(steps), 2))


def ranks_in_time(column: pd.Series) -> np.ndarray | None:
    """Give numbers in the order of a column's times, with nan where a cell is empty.

    Where the cells cannot be read, the way in which their digits count stands in, or their years.
    """
    cells, keys = column.dropna(), np.full(len(column), np.nan)
    readings = []
    for dayfirst in (None, True, False):
        try:
            readings.append(instants(TimeReader(str(column.name), str, dayfirst).read(cells)))
        except (InputError, ValueError):
            continue
        if dayfirst is None:
            break
    if readings:
        keys[column.notna().to_numpy()] = min(readings, key=lambda v: int((np.diff(v) < 0).sum()))
        return keys
    if _counts_down(cells):
        return -np.arange(len(column), dtype=float)
    years = as_numbers(column.astype(str).str.extract(r"(?<!\d)((?:1[89]|20)\d\d)(?!\d)")[0])
    return years if np.isfinite(years).mean() > 0.5 else None


def _counts_down(cells: pd.Series) -> bool:
    """Say whether the first number that differs between neighbouring cells mostly falls."""
    numbers = [[int(digits) for digits in re.findall(r"\d{1,18}", str(cell))] for cell in cells]
    falls = [later < earlier for earlier, later in pairwise(numbers) if later != earlier]
    return bool(falls) and sum(falls) > 2 / 3 * len(falls)


def times_in(frame: pd.DataFrame, variables: Sequence[str] = ()) -> dict[str, np.ndarray]:
    """Give the order of each column that holds times, on some of the rows."""
    frame = frame.iloc[:: len(frame) // _ROWS + 1]
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.reset_index(allow_duplicates=True).rename(columns=str)
    used = set(map(folded, variables))
    found: dict[str, np.ndarray] = {}
    for name, column in frame.items():
        if folded(str(name)) not in used and candidates.holds_times(column):
            keys = ranks_in_time(column)
            if keys is not None:
                found.setdefault(str(name), keys)
        if len(found) == _MOST_COLUMNS:
            break
    return found


def against_the_row_order(frame: pd.DataFrame, variables: Sequence[str]) -> tuple[str, Run] | None:
    """Name a column of times that does not run forwards, unless another one that varies does."""
    known = {name: keys[np.isfinite(keys)] for name, keys in times_in(frame, variables).items()}
    runs = {name: run_of(keys) for name, keys in known.items() if len(np.unique(keys)) > 1}
    if not runs or Run.FORWARD in runs.values():
        return None
    return next(iter(runs.items()))


def row_order_remedy(frame: pd.DataFrame, variables: Sequence[str]) -> str:
    """Offer the order of the rows in a sentence, unless the table shows that to be wrong."""
    if against_the_row_order(frame, variables):
        return ""
    return " If the rows run from the oldest to the newest, --time none keeps that order."


def rival_of(frame: pd.DataFrame, name: str, variables: Sequence[str]) -> str | None:
    """Name another column of times that would put the rows in another order."""
    known = times_in(frame, variables)
    own = known.pop(name, None)
    if own is None:
        return None
    for other, keys in known.items():
        both = np.isfinite(keys) & np.isfinite(own)
        in_order = keys[both][np.lexsort([keys[both], own[both]])]
        if len(np.unique(in_order)) > 4 and run_of(in_order) is not Run.FORWARD:
            return other
    return None


def is_another_date(name: str) -> bool:
    """Say whether the name is that of a date which belongs to a contract or a person."""
    words = r"matur|birth|\bdob\b|expir|\bdue\b|first pay|last pay|next pay|updated|modified"
    return bool(re.search(words, folded(name).replace("_", " ")))
