"""What a template calls to place things, and the references between them."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

import jinja2

from cpreport.report.escape import Markdown, markdown
from cpreport.report.exhibits import Figure, Table
from cpreport.support.errors import quoted

_CONTENTS = "<!-- contents -->"
_HEADING = re.compile(r"^# (.+) \{#([\w-]+)( \.unnumbered)?\}$", re.MULTILINE)
_REFERENCE = re.compile(r"(?<![\\\w])@((sec|tbl|fig)-[\w-]*\w)")
_ELSEWHERE = {"sec": "the folder's results.json", "tbl": "the tables", "fig": "the figures"}


class Placing:
    """Each exhibit is placed once. So ours and a user's templates may both ask for it."""

    def __init__(self, exhibits: Iterable[Table | Figure]) -> None:
        self.exhibits = {(type(each).__name__.lower(), each.key): each for each in exhibits}
        self.placed: set[tuple[str, str]] = set()
        self._letters = iter(ascii_uppercase)

    def _place_of(self, key: str, kind: str) -> tuple[str, str] | None:
        return next((p for p in [(kind, key), ("figure", key)] if p in self.exhibits), None)

    def has(self, key: str, kind: str = "table") -> bool:
        return bool(self._place_of(key, kind))

    def show(self, key: str, kind: str = "table", most: int | None = None) -> Markdown:
        """With ``most``, a longer table is cut short here, and can be placed in full later."""
        place = self._place_of(key, kind)
        if place is None:
            raise jinja2.TemplateError(f"there is no table or figure {quoted(key)}")
        exhibit = self.exhibits[place]
        if place in self.placed:
            return Markdown()
        if most and isinstance(exhibit, Table) and len(exhibit.rows) > most:
            return exhibit.first_rows(most).markdown()
        self.placed.add(place)
        return exhibit.markdown()

    def appendix(self, title: str, label: str) -> Markdown:
        letter = next(self._letters, "Z")
        return Markdown(f"# Appendix {letter}. {markdown(title)} {{#{label} .unnumbered}}")


def _raw(**texts: str) -> Markdown:
    return Markdown("".join(f"\n```{{={form}}}\n{text}\n```\n" for form, text in texts.items()))


def fold(summary: str = "Show") -> Markdown:
    """Starts a part that a page shows on a click. No heading may stand in it."""
    return _raw(html=f"<details><summary>{jinja2.filters.do_forceescape(summary)}</summary>")


def end_fold() -> Markdown:
    return _raw(html="</details>")


def new_page() -> Markdown:
    return _raw(
        typst="#pagebreak(weak: true)", openxml='<w:p><w:r><w:br w:type="page"/></w:r></w:p>'
    )


def contents() -> Markdown:
    """For print. A page has its own, and Word's would be empty until a reader updated it."""
    return Markdown(_CONTENTS)


def with_references(source: str) -> str:
    """Fill in the contents, and the references that neither engine can resolve: to an appendix,
    which has no number, and to what a user's templates left out."""
    headings = _HEADING.findall(source)
    appendices = {label: title.partition(".")[0] for title, label, bare in headings if bare}

    def resolved(match: re.Match[str]) -> str:
        if match[1] in appendices:
            return f"[{appendices[match[1]]}](#{match[1]})"
        is_there = re.search(rf"#{re.escape(match[1])}(?![\w-])", source)
        return match[0] if is_there else _ELSEWHERE[match[2]]

    links = " · ".join(f"[{title}](#{label})" for title, label, _ in headings)
    outline = _raw(
        typst="#block(breakable: false, text(size: 8.5pt, context {\n"
        "  strong[Contents]\n"
        "  let rows = calc.ceil(query(heading.where(level: 1)).len() / 2)\n"
        "  block(height: rows * 1.38em, columns(2, outline(title: none, depth: 1)))\n}))"
    )
    listing = f"{outline}\n::: {{.word-only}}\n**Contents.** {links}\n:::"
    return _REFERENCE.sub(resolved, source).replace(_CONTENTS, listing)
