"""The papers' size and power tables, measured again and held against the printed ones."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

from cpreport.validation.published.size_cells import Cell, cells
from cpreport.validation.shipped import published, reference_text

REPRODUCED, EXPLAINED, NOT_REPRODUCED = "reproduced", "explained", "not reproduced"
#: Printed cells that cannot be meant, each with what its neighbours show was meant.
MISPRINTS = {
    ("ciuperca-3", "size, C(0, 1), 2.5%", "γ = 0.49"): 0.017,
    ("ciuperca-3", "power at (1, 2), C(0, 1), 5%", "γ = 0.25"): 1,
    ("ciuperca-6", "power at (1, 2), C(0, 1), 2.5%", "γ = 0"): 0.999,
    ("ciuperca-6", "power at (1, 2), C(0, 1), 5%", "γ = 0"): 0.999,
    ("ciuperca-4", "size, N(0, 1), 2.5%", "γ = 0"): 0.03,  # it repeats the cell of 5%
}


@dataclass(frozen=True)
class Measured:
    table: str
    row: str
    column: str
    value: float
    error: float
    runs: int
    seed: int


@dataclass(frozen=True)
class Judged:
    cell: Cell
    measured: Measured

    @property
    def status(self) -> str:
        """Reproduced means within three standard errors of the difference of the two studies."""
        cell = self.cell
        if cell.value is None:
            return ""
        meant = MISPRINTS.get((cell.table, cell.row, cell.column))
        if not self._near(cell.value if meant is None else meant):
            return NOT_REPRODUCED
        return REPRODUCED if meant is None else EXPLAINED

    def _near(self, value: float) -> bool:
        ours, runs, theirs = (
            self.measured.value,
            self.measured.runs,
            published()[self.cell.table]["runs"],
        )
        if self.cell.is_stop:
            error = self.measured.error * math.sqrt(1 + runs / theirs)
            return abs(ours - value) <= 3 * error + 0.5  # both are whole numbers
        pooled = (ours * runs + value * theirs) / (runs + theirs)
        return abs(ours - value) <= 3 * math.sqrt(pooled * (1 - pooled) * (1 / runs + 1 / theirs))


def judged(measured: Sequence[Measured]) -> list[Judged]:
    found = {(m.table, m.row, m.column): m for m in measured}
    keyed = ((cell, (cell.table, cell.row, cell.column)) for cell in cells())
    return [Judged(cell, found[key]) for cell, key in keyed if key in found]


def recorded() -> list[Measured]:
    """The study that ships with the package. ``cpreport simulate --paper all`` repeats it."""
    _, *rows = csv.reader(io.StringIO(reference_text("measured.csv")))
    return [Measured(t, r, c, float(v), float(e), int(n), int(s)) for t, r, c, v, e, n, s in rows]
