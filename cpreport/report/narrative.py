"""A user's own sections: their Markdown is parsed, and written again with all its text inert.

Only headings, lists, quotations, emphasis, tables, code and formulas keep a meaning. Raw HTML or
Typst, shortcodes, includes, links and images stay text.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from cpreport.report.escape import Markdown, markdown
from cpreport.report.formulas import safe_formula
from cpreport.report.widths import pipe_table

_FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(?=\S)((?:[^$\\]|\\.)+?)(?<=\S)\$(?!\d)", re.DOTALL)


def narrative_markdown(text: str) -> Markdown:
    """The sections, whose highest heading becomes one of the first level."""
    from markdown_it import MarkdownIt
    from markdown_it.tree import SyntaxTreeNode

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.disable(["link", "image", "autolink", "reference", "entity"])
    parser.inline.ruler.before("escape", "formula", _read_formula)
    nodes = SyntaxTreeNode(parser.parse(text.removeprefix("\ufeff"))).children
    depths = [int(node.tag[1]) for node in nodes if node.type == "heading"]
    opens_with_a_heading = bool(nodes) and nodes[0].type == "heading"
    if opens_with_a_heading and depths[0] == min(depths):
        return Markdown(_Writer(1 - min(depths)).blocks(nodes))
    body = _Writer(2 - min(depths, default=1)).blocks(nodes)
    return Markdown(f"# From the author {{#own-0}}\n\n{body}")


def _read_formula(state: Any, silent: bool) -> bool:
    match = _FORMULA.match(state.src, state.pos, state.posMax)
    if match and not silent:
        token = state.push("formula", "", 0)
        token.content, token.markup = match[1] or match[2], "$$" if match[1] else "$"
    if match:
        state.pos = match.end()
    return bool(match)


@dataclass
class _Writer:
    """``shift`` is added to the level of each heading."""

    shift: int
    numbers: Iterator[int] = field(default_factory=lambda: count(1))

    def blocks(self, nodes: Sequence[Any]) -> str:
        # The empty comment keeps two lists, or a list and what follows it, apart.
        return "\n\n<!-- -->\n\n".join(filter(None, map(self._block, nodes)))

    def _block(self, node: Any) -> str:
        if node.type == "heading" and node.parent.is_root:
            level = min(max(int(node.tag[1]) + self.shift, 1), 3)
            return f"{'#' * level} {_inline(node) or '…'} {{#own-{next(self.numbers)}}}"
        if node.type in ("paragraph", "heading"):
            return _inline(node)
        if node.type == "blockquote":
            return "\n".join(f"> {line}" for line in self.blocks(node.children).splitlines())
        if node.type in ("bullet_list", "ordered_list"):
            return "\n\n".join(self._items(node))
        if node.type == "table":
            return _table(node)
        if node.type in ("fence", "code_block"):
            return "\\\n".join(_code(line) for line in node.content.splitlines() if line.strip())
        return "* * *"

    def _items(self, node: Any) -> Iterator[str]:
        for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
            marker = f"{number}. " if node.type == "ordered_list" else "- "
            yield marker + self.blocks(item.children).replace("\n", "\n" + " " * len(marker))


def _table(node: Any) -> str:
    rows = [row.children for part in node.children for row in part.children]
    right = ["right" in str(cell.attrs.get("style")) for cell in rows[0]]
    typed = [[cell.children[0].content for cell in row] for row in rows]
    lines = pipe_table(typed, [[_inline(cell) for cell in row] for row in rows], right)
    return "\n".join(["::: {.table-frame}", *lines, ":::"])


def _code(text: str) -> str:
    """Quarto expands shortcodes in real code, so this is text in a fixed-width font."""
    indent = "\N{NO-BREAK SPACE}" * (len(text) - len(text.lstrip(" ")))
    return f'[{indent}{markdown(text)}]{{.code custom-style="Verbatim Char"}}'


def _inline(node: Any) -> str:
    if node.type == "text":
        lead, trail = (" " if node.content[end : end + 1 or None] == " " else "" for end in (0, -1))
        # The empty span keeps this text from joining what stands before it into a mark.
        return f"{lead}[]{{}}{markdown(node.content)}{trail}" if node.content.strip() else lead
    if node.type in ("softbreak", "hardbreak"):
        return " "
    if node.type == "code_inline":
        return _code(node.content)
    if node.type == "formula":
        mark, formula = node.markup, safe_formula(node.content)
        return f"{mark}{formula}{mark}" if formula else _code(f"{mark}{node.content}{mark}")
    inner = "".join(map(_inline, node.children))
    mark = {"em": "*", "strong": "**"}.get(node.type)
    return f"[{mark}{inner.strip()}{mark}]{{}}" if mark and inner.strip() else inner
