"""A monitor's own rows, ready to be fitted and watched again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.design import Levels
from cpreport.data.rows import Earlier, Rows, Selection
from cpreport.data.table import Table
from cpreport.data.time.spacing import Grid, instants
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.models import Model
from cpreport.monitoring.journal import TIME
from cpreport.support.errors import InputError


def without_row_labels(table: Table) -> Table:
    """Drop an index of mere row labels, which callers reset between batches."""
    index = table.frame.index
    if index.name is None and index.dtype.kind in "iu":
        return replace(table, frame=table.frame.reset_index(drop=True))
    return table


@dataclass(frozen=True, kw_only=True)
class Rerun:
    """Sorted rows, of which the first ``history`` complete periods are the history.

    ``time`` names their column of times. The ``calendar`` is "observed" if they have no grid.
    """

    table: Table
    time: str
    calendar: str
    history: int
    pool: bool

    @staticmethod
    def first_of(history: Rows) -> Any:
        """Give the instant at which a history starts."""
        return instants(history.of_used(history.times)[:1])[0].item()

    @classmethod
    def of(cls, feed: Feed, rows: Table, first: float | None, history: int) -> "Rerun":
        """Take a journal's ``rows`` from the instant ``first`` on, and those that lags need."""
        frame, time = rows.frame, feed.time or "row"
        if first is not None:
            start = int(np.searchsorted(instants(pd.Index(frame[TIME])), first))
            frame = frame.iloc[max(start - max(back for _, back in feed.model.reads), 0) :]
        while time in frame or "," in time:  # a regressor, or the parts of a time
            time = time.replace(",", " and ") + (" (time)" if time in frame else "")
        return cls(
            table=Table.of_frame(frame.rename(columns={TIME: time}).reset_index(drop=True)),
            time=time,
            calendar="regular" if feed.grid else "observed",
            history=history,
            pool=feed.pool,
        )

    @property
    def reading(self) -> Selection:
        is_number = self.table.column(self.time).dtype.kind in "iuf"
        return Selection(
            time=self.time,
            time_format="number" if is_number else None,
            calendar=self.calendar,
            pool=self.pool,
            seeks_codes=False,
        )

    def rows(self, model: Model, levels: Levels | None = None, grid: Grid = None) -> Rows:
        """Read all the rows, if need be with the categories and the grid of a fit."""
        labels = {factor.label for factor in model.formula.factors}
        earlier = None
        if levels is not None:
            earlier = Earlier({k: v for k, v in levels.items() if k in labels}, grid, 0)
        return Rows(self.table, model.formula, self.reading, model.symbols, earlier)

    def split(self, model: Model) -> tuple[Table, Table]:
        """Give the history, and the rows after it."""
        rows = self.rows(model)
        periods = rows.of_used(rows.times).unique()
        if len(periods) < self.history:
            raise InputError(
                f"The rows hold {len(periods):,} complete times, and the history alone had "
                f"{self.history:,}. Give all the rows, the history included."
            )
        stop, table = int(rows.times.searchsorted(periods[self.history - 1], "right")), self.table
        first, later = (
            replace(table, frame=table.frame.iloc[part], places=table.places[part])
            for part in (slice(stop), slice(stop, None))
        )
        return first, later
