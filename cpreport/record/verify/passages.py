"""What a document says, whatever its format, so that two can be compared."""

import io
import logging
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html.parser import HTMLParser
from xml.etree import ElementTree

_NUMBER = re.compile(r"(?:(?<![\w.])-)?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
_REFERENCE = re.compile(r"\b(table|figure|section)\s*\d+(\.\d+)?")
#: A source's lines of layout, whose sizes and margins are no figures.
_LAYOUT = re.compile(r"^(#(set|show|block)\b| +(fontsize|margin|toc-depth):).*", re.MULTILINE)
#: The same in a LaTeX table: its font, and the boxes in which its cells wrap.
_TEX_LAYOUT = re.compile(
    r"^\\(fontsize|setlength).*|\\parbox\[.\]\{[\d.]+pt\}\{\\ragged\w+|\\strut|\\allowbreak\{\}",
    re.MULTILINE,
)
_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MOST_BYTES = 200_000_000


@dataclass(frozen=True)
class Passage:
    """A paragraph; or a table's row, with the table's header as its ``scope``."""

    text: str
    scope: str = ""

    @property
    def key(self) -> str:
        """The passage without what formats and engines change: spaces, case and punctuation."""
        return "".join(parts(self.text))

    @property
    def frame(self) -> tuple[str, ...]:
        """The same without its numbers."""
        return ("".join(parts(self.scope)), *parts(self.text)[::2])

    @property
    def numbers(self) -> list[str]:
        return parts(self.text)[1::2]


def joined(found: Iterable[Passage]) -> str:
    """Run the keys of passages together, so that a text can be sought across their ends."""
    return "".join(passage.key for passage in found)


def parts(text: str) -> list[str]:
    """Letters and numbers in turn. The numbers of tables and sections are dropped."""
    text = _REFERENCE.sub(r"\1", unicodedata.normalize("NFKC", text).casefold().replace("−", "-"))
    words = [re.sub(r"[^\w<]|_", "", piece) for piece in _NUMBER.split(text)]
    numbers = [number.replace(",", "") for number in _NUMBER.findall(text)]
    return [piece for pair in zip(words, [*numbers, ""], strict=True) for piece in pair][:-1]


def passages(name: str, content: bytes) -> list[Passage]:
    """Of a page, a Word file or a text file. A PDF keeps no paragraphs, and gives its pages."""
    if name.endswith(".pdf"):
        return list(_of_pdf(content))
    if name.endswith(".docx"):
        return list(_of_word(content))
    text = content.decode(errors="replace")
    if name.endswith(".html"):
        page = _Page()
        page.feed(text)
        return page.found
    if name.endswith(".qmd"):
        text = _LAYOUT.sub("", text)
    if name.endswith(".tex"):
        text = _TEX_LAYOUT.sub("", text)
    return list(_of_lines(name, text.splitlines()))


def _of_lines(name: str, lines: list[str]) -> Iterator[Passage]:
    header = next((line for line in lines if name.endswith(".csv") or " & " in line), "")
    for line in lines:
        if name.endswith(".qmd"):
            header = (header or line) if line.startswith("|") else ""
            line = re.sub(r"`#\[\];`\{=typst\}|\{\.[a-z]+\}|\\", "", line)
        yield Passage(line.replace(",", ", ") if name.endswith(".csv") else line, header)


def _of_pdf(content: bytes) -> Iterator[Passage]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.ERROR)
    for page in pypdf.PdfReader(io.BytesIO(content)).pages:
        yield Passage(re.sub(r"\d+( / \d+)?\s*$", "", page.extract_text()))  # its number


def drawing(pdf: bytes) -> bytes:
    """Give the instructions that draw the pages of a PDF."""
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.ERROR)
    contents = (page.get_contents() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    return b"\n".join(content.get_data() for content in contents if content is not None)


def _of_word(content: bytes) -> Iterator[Passage]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("word/document.xml") as part:
        yield from _of_element(ElementTree.fromstring(part.read(_MOST_BYTES)))


def _of_element(element: ElementTree.Element) -> Iterator[Passage]:
    def text(part: ElementTree.Element) -> str:
        return "".join(run.text or "" for run in part.iter(f"{_WORD}t"))

    if element.tag == f"{_WORD}p":
        yield Passage(text(element))
    elif element.tag == f"{_WORD}tbl" and element.find(f".//{_WORD}tbl") is None:
        rows = [" | ".join(map(text, row.iter(f"{_WORD}tc"))) for row in element.iter(f"{_WORD}tr")]
        yield from (Passage(row, rows[0]) for row in rows)
    else:  # Quarto wraps a table and its caption in another table
        for child in element:
            yield from _of_element(child)


class _Page(HTMLParser):
    _ENDS = ("p", "li", "tr", "caption", "figcaption", "div", "summary")
    _SKIPPED = ("style", "script", "nav", "math", "title", "h1", "h2", "h3", "h4")

    def __init__(self) -> None:
        super().__init__()
        self.found: list[Passage] = []
        self._text, self._header, self._skipping = "", "", 0

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._skipping += tag in self._SKIPPED
        if tag == "table":
            self._header = ""
        elif tag in ("td", "th"):
            self._text += " | "
        elif tag in self._ENDS:
            self._end("p")

    def handle_endtag(self, tag: str) -> None:
        self._skipping = max(self._skipping - (tag in self._SKIPPED), 0)
        if tag in self._ENDS:
            self._end(tag)

    def handle_data(self, data: str) -> None:
        self._text += "" if self._skipping else data

    def _end(self, tag: str) -> None:
        text, self._text = " ".join(self._text.split()), ""
        if tag == "tr":
            self._header = self._header or text
        if text:
            self.found.append(Passage(text, self._header if tag == "tr" else ""))
