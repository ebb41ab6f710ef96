"""XLSX, XLS and ODS workbooks."""

import io
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cpreport.data.read.grid import Grid
from cpreport.data.read.options import ReadOptions, require_bytes
from cpreport.data.table import Guess, folded
from cpreport.support.errors import InputError, listed, quoted, suggestion

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SECONDS = 120


def choose_part(
    parts: Mapping[str, tuple[int, Iterable[Any]]], options: ReadOptions, noun: str
) -> tuple[str, list[Guess]]:
    """One of a file's sheets or objects, each given with its rows and the words at its top."""
    names = list(parts)
    if options.sheet is not None:
        asked = str(options.sheet)
        if asked not in parts and asked.isdecimal() and 1 <= int(asked) <= len(names):
            asked = names[int(asked) - 1]
        if asked not in parts:
            raise InputError(f"There is no {noun} {quoted(asked)}. {suggestion(asked, names)}")
        return asked, []
    wanted = set(map(folded, options.wanted))
    filled = [name for name in names if parts[name][0]]
    fitting = [
        name for name in filled if wanted & {folded(str(word)) for word in parts[name][1]}
    ] or filled
    fitting = [name for name in fitting if parts[name][0] >= 10] or fitting
    if len(fitting) != 1:
        choices = f"Name one of {listed(map(quoted, fitting))} with --sheet."
        raise InputError(
            f"The file has several {noun}s. {choices}"
            if fitting
            else "The file holds no table. Check it."
        )
    return fitting[0], [Guess(noun.capitalize(), fitting[0], "--sheet")] if len(names) > 1 else []


def sheet_grid(content: bytes, options: ReadOptions) -> Grid:
    sheets = _sheets(content)
    tops = {
        name: (len(rows), [cell for row in rows[:50] for cell in row])
        for name, (_, rows) in sheets.items()
    }
    name, guesses = choose_part(tops, options, "sheet")
    above, rows = sheets[name]
    cells = [[cell if type(cell) in (int, float) else str(cell) for cell in row] for row in rows]
    return Grid(cells, list(range(above + 1, above + len(rows) + 1)), "row", guesses)


def _sheets(content: bytes) -> dict[str, tuple[int, list[list[Any]]]]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_worker.py"))]
    try:
        if content.startswith(SIGNATURES[0]):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            require_bytes(sum(member.file_size for member in members), "Unpacked, the workbook")
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_SECONDS, check=True
        )
    except InputError:
        raise
    except (zipfile.BadZipFile, ValueError, NotImplementedError, subprocess.SubprocessError):
        raise InputError(
            "The file cannot be read as a workbook: it is damaged, has a password, is another kind "
            "of archive, or has a sheet too large for memory. Save the sheet as CSV."
        ) from None
    return pickle.loads(done.stdout)  # written by our own worker
