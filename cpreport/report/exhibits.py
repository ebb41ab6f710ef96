"""The numbered tables and figures of a document."""

import csv
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cpreport.plots.style import SIZE
from cpreport.report.escape import Markdown, latex, markdown, one_line, spreadsheet
from cpreport.support.arrays import plain
from cpreport.support.files import json_text
from cpreport.support.numbers import format_number, format_pvalue

_LONG_WORD = 24  # a longer one, such as a hash, may break rather than widen its column
_drawing = threading.Lock()  # Matplotlib's settings belong to the whole process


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


def p_cell(pvalue: float | None, is_bound: bool = False) -> Shown | None:
    return None if pvalue is None else Shown(pvalue, format_pvalue(pvalue, is_bound))


def rounded(value: float | None, form: str) -> Shown | None:
    return None if value is None else Shown(value, format(value, form))


def _text(cell: Any) -> str:
    if isinstance(cell, Shown | Link):
        return cell.text
    return "" if cell is None else format_number(cell)


def _markdown(cell: Any) -> str:
    shown = _text(cell)
    text: str = markdown(shown)
    if max(map(len, shown.split(" "))) > _LONG_WORD:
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

    def markdown(self) -> Markdown:
        rows = [[_text(cell) for cell in row] for row in self.rows[: self.most]]
        caption = self.caption
        if len(rows) < len(self.rows):
            caption += f" The first {len(rows)} of {len(self.rows):,} rows; {self.key}.csv has all."
        rule = [
            "-" * _width(title, [row[j] for row in rows]) for j, title in enumerate(self.header)
        ]
        aligned = [
            f"{d}:" if right else f":{d}" for d, right in zip(rule, self._numeric(), strict=True)
        ]
        cells = [self.header, *self.rows[: self.most]]
        head, *body = ["| " + " | ".join(map(_markdown, row)) + " |" for row in cells]
        lines = [head, "|" + "|".join(aligned) + "|", *body]
        caption_line = f": {markdown(caption)} {{#tbl-{self.key}}}"
        return Markdown("\n".join(["::: {.table-frame}", *lines, "", caption_line, ":::"]))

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
        """A booktabs table."""
        head, *body = [
            " & ".join(latex(_text(cell)) for cell in row) + r" \\"
            for row in [self.header, *self.rows]
        ]
        columns = "".join("r" if right else "l" for right in self._numeric())
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{latex(self.caption)}}}",
            rf"\label{{tbl-{self.key}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *[r"\toprule", head, r"\midrule", *body, r"\bottomrule"],
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def _in_full(cell: Any) -> Any:
    if isinstance(cell, Shown):
        return cell.text if cell.text.startswith(("<", ">")) else cell.value
    return _text(cell) if isinstance(cell, list | tuple | Link) else cell


def _width(title: str, cells: list[str]) -> int:
    """A column's share of a printed page: room for its longest word, and more for long text."""
    word = max(len(word) for text in [title, *cells] for word in text.split(" "))
    longest = max(map(len, cells), default=0)
    return 2 * (max(min(word, _LONG_WORD), min(longest, 14), int(min(longest, 160) ** 0.8)) + 3)


@dataclass(frozen=True)
class Figure:
    """``draw`` takes Matplotlib axes. ``alt`` is never users' text: Quarto expands it."""

    key: str
    caption: str
    alt: str
    draw: Callable[..., Any]
    panels: int = 1
    height: float = SIZE[1]

    def markdown(self) -> Markdown:
        attributes = f'#fig-{self.key} fig-alt="{self.alt}" width=100%'
        return Markdown(f"![{markdown(self.caption)}](figures/{self.key}.svg){{{attributes}}}")

    def images(self, formats: Sequence[str]) -> dict[str, bytes]:
        """The same bytes on every run, whatever the user's Matplotlib settings."""
        import matplotlib
        import matplotlib.figure

        defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
        ours = {
            "svg.hashsalt": "cpreport",
            "svg.fonttype": "none",
            "font.size": 9.5,
            "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
            "axes.formatter.useoffset": False,
        }
        images = {}
        with _drawing, matplotlib.rc_context(defaults | ours), _any_glyph():  # type: ignore[arg-type]
            figure = matplotlib.figure.Figure(figsize=(SIZE[0], self.height), layout="constrained")
            self.draw(*figure.subplots(1, self.panels, squeeze=False)[0])
            for form in formats:
                image = io.BytesIO()
                quiet = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
                figure.savefig(image, format=form, dpi=160, metadata=quiet)
                images[form] = image.getvalue()
        return images


@contextmanager
def _any_glyph() -> Iterator[None]:
    """No warning of a letter that Matplotlib's font lacks: the viewer's fonts draw SVG text.

    It is stopped at its source, because the warning filters belong to every thread. The caller
    holds ``_drawing``.
    """
    from unittest.mock import patch

    from matplotlib import _text_helpers

    with patch.object(_text_helpers, "warn_on_missing_glyph", lambda *_: None, create=True):
        yield
