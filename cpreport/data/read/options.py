"""The user's say on how a file is read, and the limits on its size."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.support import checks
from cpreport.support.errors import InputError

MAX_BYTES = 256 * 2**20  # of a file, and again once it is unpacked
MAX_COLUMNS = 5_000
MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is settled from the content. Lines and rows count from 1.

    ``wanted`` are the names that the formula reads. They break ties between header rows, sheets
    and code pages.
    """

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    na: Sequence[str] = ()
    wanted: Sequence[str] = ()
    where: Sequence[str] = ()  # each as COLUMN=VALUE

    def __post_init__(self) -> None:
        if self.decimal is not None:
            checks.one_of("decimal", self.decimal, (".", ","))
        for name, low in [("header", 0), ("first_row", 1), ("last_row", 1)]:
            if getattr(self, name) is not None:
                checks.whole(name, getattr(self, name), low, 10**9)

    def require_only(self, taken: Collection[str], source: str) -> None:
        """Refuse an option that only other kinds of source have a use for."""
        for name in ("sheet", "encoding", "delimiter", "decimal", "header"):
            if name not in taken and getattr(self, name) is not None:
                raise InputError(f"--{name} does not apply to {source}. Leave it out.")


def require_bytes(count: int, what: str = "The file") -> None:
    if count > MAX_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MAX_BYTES // 2**20} MiB. "
            "Save only the columns and rows that you need."
        )


def require_text(frame: Any) -> None:
    """A label or a long text is stored once, but takes its length in every row that has it."""
    size = 0
    for _, column in frame.items():
        if column.dtype.name == "category":
            counts = column.value_counts(sort=False)
            size += sum(len(str(label)) * int(count) for label, count in counts.items())
        elif column.dtype.kind == "O":
            size += sum(len(cell) for cell in column.to_numpy() if isinstance(cell, str))
        require_bytes(size, "Unpacked, the file")


def require_cells(count: int) -> None:
    """For values that need not fill a rectangle: lists in cells, or several objects."""
    if count > MAX_CELLS:
        raise InputError(
            f"The file holds more than the limit of {MAX_CELLS:,} cells. "
            "Save only the part that you need."
        )


def within_shape(rows: int, columns: int) -> bool:
    return rows <= checks.MAX_ROWS and columns <= MAX_COLUMNS and rows * columns <= MAX_CELLS


def require_shape(rows: int, columns: int) -> None:
    if not within_shape(rows, columns):
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns. The limits are "
            f"{checks.MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
            "Save only the part that you need."
        )
