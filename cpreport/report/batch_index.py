"""The index page of a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.report.document import compose
from cpreport.report.exhibits import Link, Table, p_cell


@dataclass(frozen=True)
class Line:
    """One series. ``pvalue`` is None if it has a ``problem``, or if no test fits it."""

    key: str
    seed: int | None
    rows: int | None = None
    at_floor: bool = False
    pvalue: float | None = None
    test: str = ""
    last_before: str = ""
    note: str = ""
    problem: str = ""
    adjusted: float | None = None
    flagged: bool = False
    report: str = ""

    @property
    def status(self) -> str:
        if self.pvalue is None:
            return "error" if self.problem else "no test fits"
        return "flagged" if self.flagged else "not flagged"


def index_source(
    lines: Sequence[Line], level: float, title: str, provenance: Mapping[str, Any]
) -> dict[str, bytes]:
    ordered = sorted(lines, key=lambda line: (line.pvalue is None, line.pvalue, line.key))
    rows = [
        [
            Link(line.key, line.report) if line.report else line.key,
            line.status,
            line.rows,
            p_cell(line.pvalue),
            p_cell(line.adjusted),
            line.test,
            line.last_before * line.flagged,
            line.seed,
            line.problem or line.note,
        ]
        for line in ordered
    ]
    header = [
        "Series",
        "Status",
        "Rows",
        "p-value",
        "Adjusted",
        "Strongest test",
        "Change after",
        "Seed",
        "Note",
    ]
    tables = [
        Table(
            "summary", "Every series, with the strongest evidence first.", header, rows, most=2000
        )
    ]
    if errors := [[line.key, line.problem] for line in ordered if line.problem]:
        tables.append(
            Table(
                "errors", "Series that could not be tested.", ["Series", "Cause"], errors, most=200
            )
        )
    statuses = [line.status for line in lines]
    context = {
        "title": title or "Stability of many series",
        "author": "",
        "date": provenance["created"][:10],
        "version": provenance["versions"]["cpreport"],
        "level": f"{level:.0%}",
        "total": len(lines),
        "count": statuses.count,
    }
    return compose("batch.qmd.j2", context, tables)
