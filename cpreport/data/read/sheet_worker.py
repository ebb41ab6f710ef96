"""Reads a workbook from standard input, and pickles its sheets. Run as a script.

A small workbook can describe a vast sheet, which the parser would allocate whole. In a process of
its own with little memory, that ends in a refusal rather than a crash.
"""

import contextlib
import io
import pickle
import sys

_MEMORY = 900 * 2**20


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has limits
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        sheets[name] = (sheet.start[0] if sheet.start else 0, sheet.to_python())
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main()
