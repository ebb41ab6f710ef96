"""Numbers as R's ``as.character`` writes them. A file may hold the numbers in place of the text."""

import math
import struct

import numpy as np

_NA_MARK = 1954  # the lower half of the nan that R calls NA
_DIGITS = 15  # the significant digits that R writes
NA_REAL: float = struct.unpack(">d", struct.pack(">II", 0x7FF80000, _NA_MARK))[0]


def as_character(numbers: np.ndarray, scipen: int) -> list[str | None]:
    """NA becomes None. ``scipen`` is R's penalty on scientific notation, in characters."""
    if numbers.dtype.kind == "i":
        return [None if whole is None else str(whole) for whole in np.ma.asarray(numbers).tolist()]
    reals = np.ascontiguousarray(numbers, np.float64)
    absent = np.isnan(reals) & (reals.view(np.uint64) & 0xFFFFFFFF == _NA_MARK)
    return [
        None if is_absent else _real_text(real, scipen)
        for real, is_absent in zip(reals.tolist(), absent, strict=True)
    ]


def _real_text(real: float, scipen: int) -> str:
    if math.isnan(real):
        return "NaN"
    if math.isinf(real):
        return "Inf" if real > 0 else "-Inf"
    real += 0.0  # R writes no minus before zero
    mantissa, exponent = f"{real:.{_DIGITS - 1}e}".split("e")
    whole, _, fraction = mantissa.rstrip("0").partition(".")
    scientific = f"{whole}.{fraction}".rstrip(".") + f"e{exponent}"
    fixed = f"{real:.{max(len(fraction) - int(exponent), 0)}f}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific
