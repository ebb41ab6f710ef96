"""Where two results, or two texts, differ by more than rounding."""

import math
import re
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from cpreport.limits.wald import SupF
from cpreport.support.errors import quoted

_RELATIVE = 1e-7  # another processor or library may move the last digits of an iterative fit
_NUMBER = re.compile(r"(?<![\w.])(-?\d+\.\d+(?:e[-+]?\d+)?)")
_SUP_F = re.compile("sup-F|sup_f")
_MOST_BLOCKS = 2000


@dataclass(frozen=True)
class Difference:
    text: str
    soft: bool


def data_differences(
    stored: Any, again: Any, path: str = "", soft: Collection[str] = (), within: bool = False
) -> Iterator[Difference]:
    """Each place in JSON data. One is soft if it lies ``within`` one of the ``soft`` keys."""
    if isinstance(stored, dict) and isinstance(again, dict):
        for key in stored | again:
            place = f"{path}.{key}".lstrip(".")
            if key in stored and key in again:
                if _differs_by_rounding(key, stored[key], again, path):
                    continue
                below = within or key in soft
                yield from data_differences(stored[key], again[key], place, soft, below)
            else:
                side = "stored results" if key in stored else "new run"
                yield Difference(f"{place} is only in the {side}", within)
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for i, (one, other) in enumerate(zip(stored, again, strict=True)):
            name = one.get("title") or one.get("method") if isinstance(one, dict) else None
            place = f"{path}[{i}{f': {name}' if name else ''}]"
            yield from data_differences(one, other, place, soft, within)
    elif not _same(stored, again):
        text = f"{path} is {quoted(stored)}, and the new run gives {quoted(again)}"
        yield Difference(text, within)


def _differs_by_rounding(key: str, stored: Any, again: dict[str, Any], path: str) -> bool:
    """Allow for two results that are differences of larger numbers, and have fewer digits."""
    if not (isinstance(stored, float) and isinstance(again[key], float)):
        return False
    if key == "mean" and "root_mean_square" in again:  # that of fitted errors is zero
        return bool(abs(stored - again[key]) <= _RELATIVE * again["root_mean_square"])
    return key.endswith("pvalue") and are_close(stored, again[key], f"{path} {again.get('method')}")


def are_close(one: float, other: float, context: str, slack: float = 0.0) -> bool:
    """Say whether two figures agree but for rounding or ``slack``.

    ``context`` is their line or their place in the results, which tells if they are sup-F's.
    """
    if _SUP_F.search(context) and min(one, other) >= SupF.reach:
        slack = max(slack, SupF.rounding)
    return math.isclose(one, other, rel_tol=_RELATIVE, abs_tol=slack)


def _same(stored: Any, again: Any) -> bool:
    if isinstance(stored, float) and isinstance(again, float):
        return math.isclose(stored, again, rel_tol=_RELATIVE)
    return bool(stored == again) and isinstance(stored, bool) == isinstance(again, bool)


def first_different_line(stored: bytes, again: bytes, slack: float = 0.0) -> int | None:
    """Decimal numbers may differ by rounding, or by ``slack``."""
    for number, lines in enumerate(zip_longest(stored.splitlines(), again.splitlines()), 1):
        if lines[0] == lines[1]:
            continue
        if None in lines:
            return number
        one, other = (_NUMBER.split(line.decode(errors="replace")) for line in lines)
        words = "".join(other[::2])
        if one[::2] != other[::2] or not all(
            are_close(float(a), float(b), words, slack)
            for a, b in zip(one[1::2], other[1::2], strict=True)
        ):
            return number
    return None


def line_marks(content: bytes, per_block: int | None = None) -> dict[str, Any]:
    """Short checksums of blocks of lines. They locate an edit; the SHA-256 is what detects it."""
    lines = content.splitlines()
    size = per_block or max(1, -(-len(lines) // _MOST_BLOCKS))
    blocks = (b"\n".join(lines[i : i + size]) for i in range(0, len(lines), size))
    return {"per_block": size, "marks": "".join(f"{zlib.crc32(b) & 0xFFFF:04x}" for b in blocks)}


def first_edit(content: bytes, stored: Any) -> str:
    """``, first in line 17``; or nothing, if the marks cannot tell."""
    size = stored.get("per_block") if isinstance(stored, dict) else None
    if not isinstance(size, int) or size < 1:
        return ""
    pairs = zip_longest(line_marks(content, size)["marks"], str(stored.get("marks")))
    block = next((i // 4 for i, (one, other) in enumerate(pairs) if one != other), None)
    if block is None:
        return ""
    return (
        f", first in line {block + 1}"
        if size == 1
        else f", first in lines {block * size + 1} to {(block + 1) * size}"
    )
