"""How a table was read, in a few lines for the terminal."""

from collections.abc import Iterable

import pandas as pd

from cpreport.data.sample import Record
from cpreport.data.table import Guess
from cpreport.data.time.axis import are_row_numbers
from cpreport.data.time.spacing import time_label
from cpreport.support.errors import counted, listed

_PLAIN = ("Time column", "Delimiter")  # said in the first line, or of no doubt once it was read


def account(times: pd.Index, record: Record) -> list[str]:
    """The time column, the span, the rows used and those left out, and what was guessed."""
    if are_row_numbers(times) or (times.name == "row" and times.dtype.kind == "i"):
        order = "in the order of the rows, with no time column"
    else:
        span = f"{time_label(times[0])} to {time_label(times[-1])}"
        order = f"by {times.name}, {span} ({record.spacing})"
    left_out = []
    if record.rows_outside:
        left_out.append(f"{record.rows_outside:,} outside the span")
    if record.rows_dropped:
        places = listed((row.place for row in record.dropped), most=3, of=record.rows_dropped)
        left_out.append(f"{record.rows_dropped:,} dropped ({places})")
    used = f"{len(times):,} of {counted(record.rows_read, 'row')} used"
    return [f"{used}, {order}; {listed(left_out) or 'none left out'}.", *guesses(record.guesses)]


def guesses(made: Iterable[Guess]) -> list[str]:
    return [f"{guess.what}: {guess.value}." for guess in made if guess.what not in _PLAIN]
