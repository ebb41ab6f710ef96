"""R's ASCII format, which has one number or one string on each line.

rdata's own parser for it stops at raw vectors and at the exact numbers of ``ascii = NA``.
"""

import io
from collections import deque
from typing import Any

import numpy as np
from rdata.parser._parser import Parser

from cpreport.data.read.r_numbers import NA_REAL

_RAW = 24  # R's code for a raw vector, in the last byte of an object's flags
_NA_INTEGER = -(2**31)


class AsciiParser(Parser):
    """``content`` is a whole RDS or RData file."""

    def __init__(self, content: bytes, expanders: Any) -> None:
        super().__init__(altrep_constructor_dict=expanders)
        self._lines = io.BytesIO(content)
        self._flags_and_length: deque[int] = deque([0, 0], maxlen=2)
        if self._line() != b"A":  # a workspace has a line of its own before this
            self._line()

    def _line(self) -> bytes:
        line = self._lines.readline()
        if not line:
            raise ValueError("it ends too early")
        return line.rstrip(b"\r\n")

    def parse_int(self) -> int:
        number = _integer(self._line())
        self._flags_and_length.append(number)
        return number

    def _parse_array_values(self, dtype: Any, length: int) -> np.ndarray:
        kind = np.dtype(dtype).kind
        if kind == "c":
            return self._parse_array_values(np.float64, 2 * length).view(dtype)
        read = _integer if kind == "i" else _real
        return np.array([read(self._line()) for _ in range(length)], dtype)

    def parse_string(self, length: int) -> bytes:
        if self._flags_and_length[0] & 0xFF == _RAW:
            return bytes(int(self._line(), 16) for _ in range(length))
        # The escapes are those of C, and Python knows all but the question mark's.
        text = self._line().replace(b"\\?", b"?").decode("unicode_escape").encode("latin-1")
        if len(text) != length:
            raise ValueError("a text is not of its stated length")
        return text


def _integer(line: bytes) -> int:
    return _NA_INTEGER if line == b"NA" else int(line)


def _real(line: bytes) -> float:
    if line == b"NA":
        return NA_REAL
    return float.fromhex(line.decode()) if b"x" in line else float(line)
