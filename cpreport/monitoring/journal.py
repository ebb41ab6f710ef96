"""The rows that a monitor has seen, as it first saw them. A review and a renewal need them.

They are kept beside the state, which stays small, and which works without them.
"""

import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.table import Table
from cpreport.methods.monitor.feed import Columns, Feed, like
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError, quoted
from cpreport.support.files import os_errors, require_known_version, write_atomically

FORMAT, FORMAT_VERSION = "cpreport-monitor-rows", 1
#: Beyond so many rows the record is given up, so that an update's cost stays bounded.
CAPACITY = 250_000
_MOST_REVISIONS = 1_000
#: So many small batches are joined into one.
_BATCHES = 256
#: No formula can read a column of this name, as it holds a backtick.
TIME = "`time`"

_Batch = tuple[Columns, pd.Index]


def owner_of(*facts: Any) -> str:
    """Name a monitor by facts of its first fit, so that it never takes another's rows."""
    return hashlib.sha256(json.dumps(plain(facts), sort_keys=True).encode()).hexdigest()[:16]


class Journal:
    """``fit`` has what a replay needs and the state lacks. ``revisions`` are times of past rows."""

    def __init__(self, owner: str, fit: Mapping[str, Any] | None = None) -> None:
        self.owner, self.fit, self.is_whole, self.count = owner, dict(fit or {}), True, 0
        self.revisions: list[Any] = []
        self._joined: list[_Batch] = []
        self._latest: list[_Batch] = []

    @classmethod
    def lost(cls, owner: str) -> "Journal":
        journal = cls(owner)
        journal.is_whole = False
        return journal

    def add(self, columns: Columns, times: pd.Index) -> None:
        if not (self.is_whole and len(times)):
            return
        self.count += len(times)
        self._latest.append(({name: values.copy() for name, values in columns.items()}, times))
        if len(self._latest) >= _BATCHES:
            self._joined, self._latest = [*self._joined, _as_one(self._latest)], []

    def limit(self) -> None:
        """Give the rows up if they are too many."""
        if self.count > CAPACITY:
            self.is_whole, self.count, self._joined, self._latest = False, 0, [], []

    def note_revisions(self, times: Iterable[Any]) -> None:
        self.revisions = list(dict.fromkeys([*self.revisions, *times]))[-_MOST_REVISIONS:]

    def _frame(self) -> pd.DataFrame:
        if not self.count:
            return pd.DataFrame({TIME: np.zeros(0)})
        columns, times = _as_one([*self._joined, *self._latest])
        return pd.DataFrame({TIME: times.array, **columns})

    def table(self, feed: Feed) -> Table:
        """Give the rows, with the time under ``TIME`` and each category in the order of the fit."""
        frame = self._frame()
        for factor in feed.model.formula.factors:
            if factor.label in feed.levels and factor.node.operation in ("C", "name"):
                [(name, _)], levels = factor.node.reads(), feed.levels[factor.label]
                others = sorted(set(frame[name].dropna()) - set(levels))
                frame[name] = pd.Categorical(frame[name], [*levels, *others])
        return Table.of_frame(frame)

    def save(self, state: Path) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        path = _path(state)
        if path.exists() and _about(path) is None:
            raise InputError(
                f"{quoted(path, 300)} is in the way of the monitor's record of its rows, and is no "
                "such record. Move it, or name another state."
            )
        about = {"format_version": FORMAT_VERSION, "owner": self.owner, "fit": self.fit}
        about |= {"is_whole": self.is_whole, "revisions": self.revisions}
        table, content = pa.Table.from_pandas(self._frame(), preserve_index=False), io.BytesIO()
        metadata = {**table.schema.metadata, FORMAT: json.dumps(plain(about))}
        pq.write_table(table.replace_schema_metadata(metadata), content)
        write_atomically(path, content.getvalue())

    @classmethod
    def load(cls, state: Path, owner: str, count: int) -> "Journal":
        """Take the first ``count`` rows. Any more are of a job that died before its end."""
        path = _path(state)
        about = _about(path) if path.exists() else None
        if about is None or about.get("owner") != owner:
            return cls.lost(owner)
        require_known_version(about.get("format_version"), FORMAT_VERSION, path)
        with os_errors("read", path):
            frame = pd.read_parquet(path).iloc[:count]
        journal = cls(owner, about["fit"])
        journal.revisions, journal.is_whole = list(about["revisions"]), len(frame) == count
        times = pd.Index(frame.pop(TIME))
        journal.add({str(name): column.to_numpy() for name, column in frame.items()}, times)
        return journal


def _path(state: Path) -> Path:
    return state.with_name(f"{state.name}.rows.parquet")


def _about(path: Path) -> dict[str, Any] | None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        about = json.loads((pq.read_schema(path).metadata or {})[FORMAT.encode()])
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None
    return about if isinstance(about, dict) else None


def _as_one(batches: list[_Batch]) -> _Batch:
    """A file that was saved another way may have changed the form of the times."""
    (first, model), *_ = batches
    later = [
        times if times.dtype == model.dtype else like(times, model) for _, times in batches[1:]
    ]
    joined = {name: np.concatenate([columns[name] for columns, _ in batches]) for name in first}
    return joined, model.append(later)
