"""Making users' text inert in Markdown, LaTeX and spreadsheets."""

import re
import string

# Punctuation that means nothing to pandoc or Quarto where it stands, and so stays readable.
_HARMLESS = r"(?<=\w)-(?=\w)|(?<=[^.\s])\.(?!\.)|(?<=.)[(),;%=/?]|(?<=\w):(?= |$)"
_PUNCTUATION = re.compile(f"({_HARMLESS})|[{re.escape(string.punctuation)}]")
_LIST_MARKER = re.compile(r"^(\d+|[A-Za-z]|[ivxlcdmIVXLCDM]+)([.)])(?= |$)")
_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "τ": r"$\tau$",
    "γ": r"$\gamma$",
    "ρ": r"$\rho$",
    "−": "$-$",
}


class Markdown(str):
    """Text that is Markdown already, and is ours."""


def one_line(text: object) -> str:
    """``text`` without line breaks or control characters."""
    return "".join(c if c.isprintable() else " " for c in str(text)).strip()


def markdown(text: object) -> Markdown:
    """Markdown that shows ``text`` as typed.

    Backslashes alone do not stop Quarto from expanding ``{{< env HOME >}}``, so each brace also
    gets a span of its own.
    """
    if isinstance(text, Markdown):
        return text

    def escaped(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        return f"[\\{match[0]}]{{}}" if match[0] in "{}" else "\\" + match[0]

    return Markdown(_LIST_MARKER.sub(r"\1\\\2", _PUNCTUATION.sub(escaped, one_line(text))))


def latex(text: object) -> str:
    return "".join(_LATEX.get(c, c) for c in one_line(text)).replace("--", "-{}-")


def spreadsheet(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@"):
        return "'" + cell
    return cell
