"""The index page of a batch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

from cpreport.plots.sketch import sketch_address
from cpreport.report.document import compose
from cpreport.report.exhibits import Link, Shown, Sketch, Table, p_cell
from cpreport.support.errors import counted, listed

_MOST_ROWS = 2000  # of a table on the page


@dataclass(frozen=True)
class Origin:
    """The formula of a series as it was given, and the file that holds its rows."""

    formula: str
    file: str
    sha256: str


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
    moved: str = ""
    note: str = ""
    sketch: Mapping[str, Sequence[int]] | None = None
    problem: str = ""
    adjusted: float | None = None
    flagged: bool = False
    unfinished: bool = False
    report: str = ""
    report_problem: str = ""
    r_failures: int = 0
    origin: Origin | None = None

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


def _name(line: Line) -> Link | str:
    return Link(line.key, line.report) if line.report else line.key


def _note(line: Line) -> str:
    return " ".join(filter(None, [line.failure or line.problem, line.note]))


#: The columns of ``summary.csv``. Scripts read them, so a new one goes at the end.
_COLUMNS: dict[str, Callable[[Line], Any]] = {
    "Series": _name,
    "Status": lambda line: line.status,
    "Rows": lambda line: line.rows,
    "p-value": lambda line: _p_cell(line.pvalue),
    "Adjusted": lambda line: _p_cell(line.adjusted),
    "Strongest test": lambda line: line.test,
    "Change after": lambda line: line.last_before if line.flagged else "",
    "Seed": lambda line: line.seed,
    "Note": _note,
    "How it was read": lambda line: line.read[0] if line.read else "",
    "Outcome alone": lambda line: line.outcome,
    "What moved": lambda line: line.moved if line.flagged else "",
    "Formula": lambda line: line.origin.formula if line.origin else "",
    "File": lambda line: line.origin.file if line.origin else "",
    "SHA-256": lambda line: line.origin.sha256 if line.origin else "",
}
_ON_THE_PAGE = ("Series", "Status", "Outcome alone", "Rows", "p-value", "Adjusted", "Note")


def _summary(lines: Sequence[Line], header: Sequence[str]) -> Table:
    rows = [[_COLUMNS[name](line) for name in header] for line in lines]
    caption = "Every series, with the strongest evidence first."
    return Table("summary", caption, header, rows, most=_MOST_ROWS)


def _flagged(lines: Sequence[Line]) -> Table:
    rows = [
        [
            _name(line),
            Sketch(sketch_address(**line.sketch)) if line.sketch else "",
            line.moved or (line.last_before and f"The evidence peaks after {line.last_before}."),
        ]
        for line in lines
    ]
    caption = "The response of each flagged series over time. An orange line marks a break."
    return Table("flagged", caption, ["Series", "Over time", "What moved"], rows, most=_MOST_ROWS)


def _grouped(
    key: str, caption: str, header: Sequence[str], cells: Mapping[str, tuple[str, ...]]
) -> Table:
    """Make a table in which the series with the same ``cells`` share a row."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for series, own in cells.items():
        groups.setdefault(own, []).append(series)
    rows = [
        ["All" if len(groups) == 1 else listed(names, most=5), *own]
        for own, names in groups.items()
    ]
    return Table(key, caption, ["Series", *header], rows, most=_MOST_ROWS)


def index_source(lines: Sequence[Line], level: float, title: str, version: str) -> dict[str, bytes]:
    """Give the page's source. Its ``tables/summary.csv`` has more columns than the page shows."""
    ordered = sorted(lines, key=lambda line: (line.pvalue is None, line.pvalue, line.key))
    tables = [_summary(ordered, _ON_THE_PAGE)]
    if flagged := [line for line in ordered if line.flagged]:
        tables.append(_flagged(flagged))
    origins = {line.key: line.origin for line in lines if line.origin}
    is_of_one_file = len(set(origins.values())) == 1
    if origins and not is_of_one_file:
        caption, header = "The formulas and the data files.", ["Formula", "File", "SHA-256"]
        cells = {key: astuple(origin) for key, origin in origins.items()}
        tables.append(_grouped("origins", caption, header, cells))
    if read := {line.key: (line.read[0],) for line in lines if line.read}:
        tables.append(_grouped("read", "How the tested series were read.", ["Rows used"], read))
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
        "origin": next(iter(origins.values())) if is_of_one_file else None,
        "total": len(lines),
        "count": statuses.count,
        "unfinished": sum(line.unfinished for line in lines),
        "failed_reports": sum(bool(line.report_problem) for line in lines),
        "failed_in_r": sum(bool(line.r_failures) for line in lines),
    }
    summary = _summary(ordered, list(_COLUMNS)).csv().encode()
    return compose(["batch.qmd.j2"], context, tables) | {"tables/summary.csv": summary}
