"""R's parsed objects as plain values with their attributes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_ARRAYS = ("LGL", "INT", "REAL", "CPLX")
_LATIN1, _UTF8 = 1 << 2, 1 << 3  # R's marks on a string


@dataclass(frozen=True)
class RValue:
    """``data`` is a flat array, a list of values, or None for what holds no data (a function)."""

    data: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def __getitem__(self, attribute: str) -> "RValue":
        return self.attributes.get(attribute, RValue())

    def words(self) -> list[str]:
        """The elements of an array as text."""
        return [str(word) for word in self.data] if isinstance(self.data, np.ndarray) else []

    def floats(self) -> np.ndarray:
        return np.ma.filled(np.ma.asarray(self.data).astype(float), np.nan)

    def is_a(self, name: str) -> bool:
        return name in self["class"].words()


def r_value(node: Any, encoding: str | None) -> RValue:
    """Code and environments are not entered, so they cannot spoil the data beside them."""
    kind = node.info.type.name
    if kind in _ARRAYS:
        data = node.value
    elif kind == "STR":
        data = np.array([_text(each, encoding) for each in node.value], object)
    elif kind == "VEC":
        data = [r_value(each, encoding) for each in node.value]
    else:
        return RValue()
    return RValue(data, dict(named_values(node.attributes, encoding)))


def named_values(pairs: Any, encoding: str | None) -> Iterator[tuple[str, RValue]]:
    """The entries of a pairlist: an object's attributes, or the objects of a workspace."""
    while pairs is not None and pairs.info.type.name == "LIST":
        symbol = pairs.tag.referenced_object or pairs.tag
        first, pairs = pairs.value
        yield str(_text(symbol.value, encoding)), r_value(first, encoding)


def _text(node: Any, encoding: str | None) -> str | None:
    if node.value is None:
        return None
    marks = node.info.gp
    try:
        return node.value.decode(
            "utf-8" if marks & _UTF8 else "latin-1" if marks & _LATIN1 else encoding or "utf-8"
        )
    except UnicodeDecodeError:
        return node.value.decode("latin-1")
