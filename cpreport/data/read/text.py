"""Delimited text to rows of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from cpreport.data.read.grid import Grid
from cpreport.data.read.marks import is_value
from cpreport.data.read.options import ReadOptions, require_shape
from cpreport.data.table import Guess
from cpreport.support.errors import InputError, quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030")
# Where two split the lines equally well, the earlier wins: the later may stand inside cells.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_COMMENT = re.compile(r'\s*"?(#(?!N/A|NA\b|DIV/0|VALUE!|NUM!|REF!|NULL!|NAME\?)|//)')
_SAMPLE_LINES, _LONGEST_LINE = 400, 1_000_000


def text_grid(content: bytes, options: ReadOptions) -> Grid:
    _require_size(content)
    text, guesses = _decoded(content, options)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(
            "The file is neither text nor a format that cpreport reads. Save it as CSV or XLSX, "
            "or name its --encoding."
        )
    head = text[: 2 * _LONGEST_LINE].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    if all(line.startswith("%") for line in head[:3]) and len(head) > 3:  # MATLAB's comments
        text = re.sub(r"(?m)^%", "#", text)
        head = [re.sub("^%", "#", line) for line in head]
    delimiter = options.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', head[0]):  # as spreadsheets write it
        delimiter, text = delimiter or declared[1], text[len(head[0]) :]
    if delimiter is None:
        delimiter = _likeliest_delimiter([line for line in head if line.strip()])
        guesses.append(Guess("Delimiter", delimiter, "--delimiter"))
    mark = {**_DELIMITERS, "\\t": "\t", "none": "\x1f"}.get(delimiter, delimiter)
    if len(mark) != 1 or mark in '"\n\r':
        names = ", ".join(_DELIMITERS)
        raise InputError(
            f"delimiter is {quoted(delimiter)}. Give one character, or {names} or none."
        )
    lines = text.count("\n") + 1
    columns = len(head[len(head) // 2].split()) if mark == " " else text.count(mark) // lines + 1
    require_shape(lines - 1, columns)
    grid = Grid([], [], "line", guesses, delimiter=mark, quotes='"' in "".join(head))
    _fill(grid, text.split("\n"), options)
    return grid


def _require_size(content: bytes) -> None:
    """Checks on the bytes, before decoding and splitting multiply the memory."""
    lines = max(content.count(b"\n"), content.count(b"\r"), 1)
    require_shape(lines, max(content.count(mark) for mark in (b",", b";", b"\t", b"|")) // lines)
    for start in range(0, len(content) - _LONGEST_LINE, _LONGEST_LINE):
        if all(content.find(end, start, start + _LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
            raise InputError(
                f"A line has over {_LONGEST_LINE:,} characters. Save the data as a table."
            )


def _decoded(content: bytes, options: ReadOptions) -> tuple[str, list[Guess]]:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = options.encoding or marked or _likeliest_encoding(content, options)
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"The file is not in the encoding {quoted(encoding)} ({error}). Name it with "
            "--encoding."
        ) from None
    settled = options.encoding or marked or (text.isascii() and encoding == "utf-8")
    return text, [] if settled else [Guess("Encoding", encoding, "--encoding")]


def _likeliest_encoding(content: bytes, options: ReadOptions) -> str:
    head = content[:65536]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"
    accented = [name for name in options.wanted if not name.isascii()]
    for page in _CODE_PAGES if accented else ():
        if all(name.casefold() in head.decode(page, "replace").casefold() for name in accented):
            return page
    # A few accents are too little for statistics, and are Western far more often than not.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", head):
        from charset_normalizer import from_bytes

        if best := from_bytes(head[: head.rfind(b"\n") + 1] or head).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"


def _split(line: str, mark: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return []


def _likeliest_delimiter(lines: list[str]) -> str:
    """The one that gives most lines the same width, and a line of names that width too."""
    plain = [line for line in lines if not _COMMENT.match(line)]
    headless = not plain or not re.search(r"[^\W\d_]{2}|^[^\d]+$", plain[0])
    shares = {}
    for name, mark in _DELIMITERS.items():
        widths = Counter(len(_split(line, mark)) for line in plain)
        width = max(widths, key=lambda w: widths[w] * (w > 1), default=1)
        named = any(
            len(cells := _split(line.lstrip("#"), mark)) >= width - 1
            and (len(cells) > 1 or line.startswith('"'))
            and not any(map(is_value, cells[:1]))
            for line in lines[:200]
        )
        split = sum(count for w, count in widths.items() if w > 1)
        if width > 1 and (named or headless) and split >= min(len(plain) / 2, 20):
            shares[name] = widths[width] if mark in ", " else split
    return next((name for name in shares if shares[name] >= 0.8 * max(shares.values())), "none")


def _commented(line: str, mark: str) -> str:
    """The text of a comment. Above columns of spaces, names may have commas between them."""
    text = line.lstrip("#/ ")
    return text.replace(", ", " ").replace("\t", " ") if mark == " " else text


def _fill(grid: Grid, lines: list[str], options: ReadOptions) -> None:
    opened: list[int] = []  # the lines of the record that is being read

    def source() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            kept = number == options.header or (options.first_row or number + 1) <= number
            if not opened and not kept and _COMMENT.match(line):
                names = _commented(line, grid.delimiter) if len(grid.comments) < 1000 else ""
                grid.comments[number] = _split(names, grid.delimiter)
                continue
            if number == options.header and grid.delimiter == " " and _COMMENT.match(line):
                line = _commented(line, " ")
            opened.append(number)
            yield (line.strip() if grid.delimiter == " " else line) + "\n"
        if opened:
            raise csv.Error("a quote is never closed")

    try:
        for cells in csv.reader(source(), delimiter=grid.delimiter, skipinitialspace=True):
            grid.rows.append(cells)
            grid.places.append(opened[0])
            opened.clear()
    except csv.Error as error:
        raise InputError(f"Line {opened[0]} cannot be read: {error}. Check its quotes.") from None
