"""The tests' entries add these terms and works to a report's glossary and references.

A marker is looked for in the report's source, and so is escaped as that is.
"""

import re
from collections.abc import Iterable

from cpreport.methods.registry import COMMANDS
from cpreport.report.escape import markdown

_NO_PROSE = re.compile(r"\A---\n.*?\n---\n|```\{=.*?```|\{[#.][^}]*\}|\]\([^)]*\)", re.DOTALL)
MarkedTerm = tuple[str, str, str]  # the marker, the term and its meaning


def terms_of_tests() -> list[MarkedTerm]:
    return [
        (markdown(term.marker or method.title).lower(), term.name, term.meaning)
        for method in COMMANDS.values()
        for term in method.terms
    ]


def works_of_tests() -> list[tuple[str, str]]:
    """Each citation follows its marker."""
    return [
        (markdown(work.marker), work.citation)
        for method in COMMANDS.values()
        for work in method.works
    ]


def prose(source: str) -> str:
    """Give the words of a source in lower case, without its header, layout code and labels."""
    return _NO_PROSE.sub(" ", source).lower()


def is_used_in(marker: str, text: str) -> bool:
    """Say whether a word starts with the marker. "0e-" stands for any number in e-notation."""
    if marker == "0e-":
        return bool(re.search(r"\de\\?-\d", text))
    return bool(re.search(rf"(?<![a-z]){re.escape(marker)}", text))


def by_term(terms: Iterable[MarkedTerm]) -> list[MarkedTerm]:
    """Terms are sorted by their first name, so "Break, segment" precedes "Break scan"."""
    return sorted(terms, key=lambda term: term[1].partition(",")[0].casefold())
