"""Refusing a time by which a sort may shuffle the rows into a wrong order."""

import shlex
from collections.abc import Sequence

import pandas as pd

from cpreport.data.table import folded
from cpreport.data.time import order
from cpreport.data.time.candidates import is_plainly_the_time
from cpreport.data.time.digits import layout_in_order
from cpreport.data.time.spacing import instants, spacing_of
from cpreport.support.errors import DoubtfulReading, quoted

#: Numbers that fill so much of a regular grid count steps, in whatever order they stand.
_FILLED = 0.8


def refuse_hidden_dates(times: pd.Index, *, is_guessed: bool) -> None:
    """Refuse plain numbers that are out of order, and are likely no count of time."""
    if times.dtype.kind not in "iuf" or order.run_of(times.to_numpy()) is not order.Run.JUMPING:
        return
    if spacing_of(times.unique().sort_values()).fill > _FILLED:
        return
    name, as_numbers = quoted(times.name), "--time-format number sorts them as they are"
    if layout := layout_in_order(times.to_numpy(dtype=float)):
        raise DoubtfulReading(
            f"The numbers in {name} look like dates, and as numbers they would shuffle the rows. "
            f"Give --time-format {shlex.quote(layout)}, which reads them in order."
        )
    if is_guessed and order.is_shuffled(times.to_numpy()):
        raise DoubtfulReading(
            f"A sort by the numbers in {name} would shuffle the rows, and nothing shows that they "
            f"are times. If they are dates, give their strftime codes with --time-format. If they "
            f"count time, {as_numbers}."
        )


def refuse_rivals(frame: pd.DataFrame, times: pd.Index, variables: Sequence[str]) -> None:
    """Refuse a guessed column that may be a maturity date or the like, and not the rows' time."""
    name = str(times.name)
    if name not in frame or is_plainly_the_time(folded(name)):
        return
    is_foreign, is_shuffled = order.is_another_date(name), order.is_shuffled(instants(times))
    if not (is_foreign or is_shuffled):
        return
    if rival := order.rival_of(frame, name, variables):
        raise DoubtfulReading(
            f"The time could be {quoted(name)} or {quoted(rival)}, which put the rows in different "
            "orders. Name with --time the one at which each row was observed."
        )
    if is_foreign and is_shuffled:
        raise DoubtfulReading(
            f"{quoted(name)} is the only column of dates, but its name is not that of a row's "
            "time, and a sort by it would shuffle the rows. Name the time with --time."
        )
