"""The numbered tables and figures of a document."""

import csv
import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.plots.images import images
from cpreport.plots.style import SIZE
from cpreport.report.escape import Markdown, markdown, one_line, spreadsheet
from cpreport.report.latex_tables import latex_table
from cpreport.report.widths import LONG_WORD, pipe_table
from cpreport.support.arrays import plain
from cpreport.support.files import json_text
from cpreport.support.numbers import format_number, format_pvalue, format_size

_SHORT = 16  # rows of a table that is kept on one page
_TWINS = {"docx": "png", "pdf": "pdf"}  # a format of the report, and the figures that it adds
#: This figure is on a phone's first screen, and so is also drawn at this width in inches.
_FIRST_FIGURE, _NARROW = "verdict", 4.4


@dataclass(frozen=True)
class Shown:
    """A number with its printed form. The CSV file gets the number in full."""

    value: float | None
    text: str


@dataclass(frozen=True)
class Link:
    """Text that leads, on a page, to a path of ours."""

    text: str
    target: str


@dataclass(frozen=True)
class Sketch:
    """A small picture in a cell, as a data URI. Only a page shows it."""

    address: str


def p_cell(pvalue: float | None, is_bound: bool = False) -> Shown | None:
    if pvalue is None or math.isnan(pvalue):
        return None
    return Shown(pvalue, format_pvalue(pvalue, is_bound))


def sized(value: float | None) -> Shown | None:
    """Four significant digits."""
    if value is None or not math.isfinite(value):
        return None
    return Shown(value, format_size(value, digits=4))


def rounded(value: float | None, form: str) -> Shown | None:
    return None if value is None else Shown(value, format(value, form))


def _text(cell: Any) -> str:
    if isinstance(cell, Shown | Link):
        return cell.text
    return "" if cell is None or isinstance(cell, Sketch) else format_number(cell)


def _markdown(cell: Any) -> str:
    if isinstance(cell, Sketch):
        return f'![]({cell.address}){{fig-alt="The series, with its breaks" .sketch}}'
    shown = _text(cell)
    text: str = markdown(shown)
    if max(map(len, shown.split(" "))) > LONG_WORD:
        text = f"[{text}]{{.breakable}}"
    return f"[{text}]({cell.target})" if isinstance(cell, Link) else text


def _number(cell: Any) -> bool:
    return isinstance(cell, Shown | int | float) and not isinstance(cell, bool)


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers, Shown or None. The page shows ``most`` rows; the files hold all."""

    key: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    most: int | None = None

    def _numeric(self) -> list[bool]:
        columns = ([row[j] for row in self.rows] for j in range(len(self.header)))
        return [all(cell is None or _number(cell) for cell in column) for column in columns]

    def first_rows(self, most: int) -> "Table":
        caption = (
            f"{self.caption} The first {most} of {len(self.rows):,} rows; an appendix has all."
        )
        return Table(f"{self.key}-first", caption, self.header, self.rows[:most])

    def markdown(self) -> Markdown:
        shown, caption = [self.header, *self.rows[: self.most]], self.caption
        if len(shown) <= len(self.rows):
            caption += f" The first {self.most} of {len(self.rows):,} rows; {self.key}.csv has all."
        typed = [[_text(cell) for cell in row] for row in shown]
        lines = pipe_table(typed, [list(map(_markdown, row)) for row in shown], self._numeric())
        caption_line = f": {markdown(caption)} {{#tbl-{self.key}}}"
        kind = ".table-frame .short" if len(shown) <= _SHORT else ".table-frame"
        return Markdown("\n".join([f"::: {{{kind}}}", *lines, "", caption_line, ":::"]))

    def text(self) -> str:
        rows = [[one_line(_text(cell)) for cell in row] for row in [self.header, *self.rows]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        forms = [
            f"{'>' if right else '<'}{w}" for right, w in zip(self._numeric(), widths, strict=True)
        ]
        return "".join("  ".join(map(format, row, forms)).rstrip() + "\n" for row in rows)

    def json(self) -> str:
        """A list of rows. A bound stays text, such as '< 0.0001'."""
        return json_text(
            plain([dict(zip(self.header, map(_in_full, row), strict=True)) for row in self.rows])
        )

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in [self.header, *self.rows]:
            writer.writerow(spreadsheet(_in_full(cell)) for cell in row)
        return text.getvalue()

    def latex(self) -> str:
        """A booktabs table that fits an article's page."""
        rows = [[_text(cell) for cell in row] for row in [self.header, *self.rows]]
        return latex_table(f"tbl-{self.key}", self.caption, rows, self._numeric())


def _in_full(cell: Any) -> Any:
    if isinstance(cell, Shown):
        return cell.text if cell.text.startswith(("<", ">")) else cell.value
    return _text(cell) if isinstance(cell, list | tuple | Link | Sketch) else cell


@dataclass(frozen=True)
class Figure:
    """``draw`` takes Matplotlib axes. ``alt`` is never users' text: Quarto expands it."""

    key: str
    caption: str
    alt: str
    draw: Callable[..., Any]
    panels: int = 1
    columns: int = 1
    height: float = SIZE[1]

    def markdown(self) -> Markdown:
        attributes = f'#fig-{self.key} fig-alt="{self.alt}" width=100%'
        image = f"![{markdown(self.caption)}](figures/{self.key}.svg){{{attributes}}}"
        if self.key != _FIRST_FIGURE:
            return Markdown(image)
        rule = f"#fig-{self.key} img {{ content: url(figures/{self.key}-narrow.svg); }}"
        style = f"<style>@media screen and (max-width: 500px) {{ {rule} }}</style>"
        return Markdown(f"{image}\n\n```{{=html}}\n{style}\n```\n")

    def files(
        self, formats: Sequence[str], drawn: Mapping[str, bytes] | None = None
    ) -> dict[str, bytes]:
        """The images that go with documents in those formats, from ``drawn`` if it has them."""
        twins = [form for asked, form in _TWINS.items() if asked in formats]
        files = self._files(self.key, ["svg", *twins], SIZE[0], drawn or {})
        if self.key == _FIRST_FIGURE:
            files |= self._files(f"{self.key}-narrow", ["svg"], _NARROW, drawn or {})
        return files

    def _files(
        self, stem: str, forms: Sequence[str], width: float, drawn: Mapping[str, bytes]
    ) -> dict[str, bytes]:
        names = {form: f"figures/{stem}.{form}" for form in forms}
        if all(name in drawn for name in names.values()):
            return {name: drawn[name] for name in names.values()}
        found = images(self.draw, forms, self.panels, self.columns, self.height, width)
        return {names[form]: image for form, image in found.items()}
