"""The index page of a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpreport.plots.sketch import sketch_address
from cpreport.report.document import compose
from cpreport.report.exhibits import Link, Shown, Sketch, Table, p_cell
from cpreport.support.errors import counted


@dataclass(frozen=True)
class Line:
    """One series. ``pvalue`` is None if it has a ``problem``, or if no test fits it.

    It is ``unfinished`` if the problem is not the input's fault, so that the next run tries again.
    """

    key: str
    seed: int | None
    rows: int | None = None
    read: Sequence[str] = ()  # how its rows were read
    at_floor: bool = False
    pvalue: float | None = None
    outcome: str = ""
    test: str = ""
    last_before: str = ""
    note: str = ""
    sketch: Mapping[str, Sequence[int]] | None = None
    problem: str = ""
    adjusted: float | None = None
    flagged: bool = False
    unfinished: bool = False
    report: str = ""
    report_problem: str = ""
    r_failures: int = 0

    @property
    def status(self) -> str:
        if self.pvalue is None:
            return "error" if self.problem else "no test fits"
        return "flagged" if self.flagged else "not flagged"

    @property
    def failure(self) -> str:
        """What went wrong, other than bad input to the tests."""
        if self.unfinished:
            return f"Not finished. {self.problem}"
        if self.report_problem:
            return f"The report failed: {self.report_problem}"
        return f"{counted(self.r_failures, 'comparison')} with R failed." if self.r_failures else ""


def _p_cell(pvalue: float | None) -> Shown | None:
    """The CSV file gets six significant digits."""
    cell = p_cell(pvalue)
    return cell and Shown(float(f"{cell.value:.6g}"), cell.text)


def index_source(lines: Sequence[Line], level: float, title: str, version: str) -> dict[str, bytes]:
    ordered = sorted(lines, key=lambda line: (line.pvalue is None, line.pvalue, line.key))
    rows = [
        [
            Link(line.key, line.report) if line.report else line.key,
            line.status,
            line.rows,
            _p_cell(line.pvalue),
            _p_cell(line.adjusted),
            line.test,
            line.last_before if line.flagged else "",
            line.seed,
            " ".join(filter(None, [line.failure or line.problem, line.note])),
            line.read[0] if line.read else "",
            line.outcome,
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
        "How it was read",
        "Outcome alone",
    ]
    tables = [
        Table(
            "summary", "Every series, with the strongest evidence first.", header, rows, most=2000
        )
    ]
    if flagged := [line for line in ordered if line.flagged and line.sketch]:
        cells = [
            [line.key, Sketch(sketch_address(**line.sketch)), line.last_before]
            for line in flagged
            if line.sketch
        ]
        caption = "The response of each flagged series over time. An orange line marks a break."
        header = ["Series", "Over time", "Change after"]
        tables.append(Table("flagged", caption, header, cells, most=2000))
    if errors := [[line.key, line.problem] for line in ordered if line.problem]:
        tables.append(
            Table(
                "errors", "Series that could not be tested.", ["Series", "Cause"], errors, most=200
            )
        )
    if failures := [[line.key, line.failure] for line in ordered if line.failure]:
        caption = "Failed tests, reports and comparisons with R."
        tables.append(Table("failures", caption, ["Series", "Failure"], failures, most=200))
    statuses = [line.status for line in lines]
    context = {
        "title": title or "Stability of many series",
        "author": "",
        "date": "",
        "version": version,
        "level": f"{level:.0%}",
        "total": len(lines),
        "count": statuses.count,
        "unfinished": sum(line.unfinished for line in lines),
        "failed_reports": sum(bool(line.report_problem) for line in lines),
        "failed_in_r": sum(bool(line.r_failures) for line in lines),
    }
    return compose(["batch.qmd.j2"], context, tables)
