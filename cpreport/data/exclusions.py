"""Periods that a study leaves out, such as ``2020`` or ``2008Q3 to 2009Q2``."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpreport.data.formula.expression import shifted
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_label
from cpreport.support.arrays import Mask
from cpreport.support.errors import InputError, quoted


def excluded_rows(
    times: pd.Index, inside: Mask, periods: Collection[str], lags: Collection[int]
) -> Mask:
    """The rows in those periods, and the rows whose lags would read them."""
    rows = np.zeros(len(times), dtype=bool)
    for period in periods:
        first, _, last = period.partition(" to ")
        own = within(times, first, last or first)
        if not (own & inside).any():
            raise InputError(
                f"No row lies in {quoted(period)}, which is to be left out: the span runs from "
                f"{time_label(times[inside][0])} to {time_label(times[inside][-1])}. Write a time "
                "in it, or two with 'to' between them."
            )
        rows |= own
    reading = [shifted(rows.astype(float), back) == 1 for back in lags if back]
    rows = np.any([rows, *reading], axis=0)
    if not (inside & ~rows).any():
        raise InputError("The periods left out cover every row. Leave out less.")
    return rows
