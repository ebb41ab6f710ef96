"""Making users' text inert in Markdown, LaTeX and spreadsheets."""

import re
import string

# Punctuation that means nothing to pandoc or Quarto where it stands, and so stays readable.
_HARMLESS = r"(?<=\w)-(?=\w)|(?<=[^.\s])\.(?!\.)|(?<=.)[(),;%=/?]|(?<=\w):(?= |$)"
_PUNCTUATION = re.compile(f"({_HARMLESS})|[{re.escape(string.punctuation)}]")
_LIST_MARKER = re.compile(r"^(\d+|[A-Za-z]|[ivxlcdmIVXLCDM]+)([.)])(?= |$)")
# Typst reads "...", "--" and "-?" as one mark each, and pandoc does not always escape them.
_TYPST_SHORTHAND = re.compile(r"(?<=\.)(?=\\\.)|(?<=-)(?=\?|\\-)")
_DATE = re.compile(r"\b\d{4}-\d\d(-\d\d)?\b")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
#: pdfLaTeX stops at each of these, unless it is written as a command.
_MATH_SYMBOLS = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)),
    **{"≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∞": "infty", "√": "surd", "∫": "int"},
}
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
    '"': r'\texttt{"}',  # LaTeX's default font has a straight one only there
    **{symbol: f"$\\{name}$" for symbol, name in _MATH_SYMBOLS.items()},
    **{digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "−": "$-$",
    "′": "$'$",
}


class Markdown(str):
    """Text that is Markdown already, and is ours."""


def one_line(text: object) -> str:
    """``text`` without line breaks or control characters."""
    return "".join(c if c.isprintable() else " " for c in str(text)).strip()


def markdown(text: object) -> Markdown:
    """Markdown that shows ``text`` as typed.

    Backslashes alone do not stop Quarto from expanding ``{{< env HOME >}}``, so each brace also
    gets a span of its own. So does a date, which a line must not break in.
    """
    if isinstance(text, Markdown):
        return text

    def escaped(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        return f"[\\{match[0]}]{{}}" if match[0] in "{}" else "\\" + match[0]

    inert = _LIST_MARKER.sub(r"\1\\\2", _PUNCTUATION.sub(escaped, one_line(text)))
    inert = _TYPST_SHORTHAND.sub("`#[];`{=typst}", inert)  # nothing, in between
    return Markdown(_DATE.sub(r"[\g<0>]{.whole}", inert))


def latex(text: object) -> str:
    return "".join(_LATEX.get(c, c) for c in one_line(text)).replace("--", "-{}-")


def spreadsheet(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@"):
        return "'" + cell
    return cell
