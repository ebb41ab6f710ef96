"""The cases of the casebook: what was published about each real series, and its data."""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd
from cpreport.validation.datasets import michigan
from cpreport.validation.shipped import reference_text

from cpreport.crosscheck.bridge import NotRun, RSession

_TIMES: dict[str, Callable[[Sequence[str]], pd.Index]] = {
    "year": lambda texts: pd.Index([int(text) for text in texts]),
    "quarter": partial(pd.PeriodIndex, freq="Q"),
    "month": partial(pd.PeriodIndex, freq="M"),
    "instant": pd.DatetimeIndex,
}


@dataclass(frozen=True)
class Case:
    """One entry of casebook.toml, which explains the fields."""

    name: str
    about: str
    loader: str
    unit: str
    span: Sequence[str]
    formula: str
    changed: bool
    source: str
    package: str | None = None
    dates: Sequence[str] = ()
    basis: str = ""

    def load(self, r: RSession) -> pd.DataFrame:
        """The rows of the span, with their times in the column ``time``."""
        if self.loader == "michigan":
            sample = michigan()
            columns = {"time": sample.times.astype(str), "MICH": sample.response}
        else:
            columns = r.call(f"casebook_{self.loader}", package=self.package or "R")
        frame = pd.DataFrame(columns | {"time": _TIMES[self.unit](columns["time"])})
        first, last = self.rows_through(self.span, frame)
        return frame.iloc[first - 1 : last].reset_index(drop=True)

    def rows_through(self, times: Sequence[str], frame: pd.DataFrame) -> list[int]:
        """The number of rows up to and including each time."""
        places = pd.Index(frame["time"]).get_indexer(_TIMES[self.unit](times))
        if (places < 0).any():
            raise NotRun(f"The series has no row for {times[places.argmin()]}.")
        return [int(place) + 1 for place in places]


def cases() -> list[Case]:
    return [Case(**entry) for entry in tomllib.loads(reference_text("casebook.toml"))["case"]]
