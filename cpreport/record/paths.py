"""Patterns that name places in ``results.json``.

=================================  ====================================================
``verdict.pvalue``                 A field
``model.*``                        Every field of an object
``tests[*].role``                  A field of every entry of a list
``tests[method=break_scan]``       The entries of a list whose field has that value
=================================  ====================================================

A pattern that leads through a null or an absent field names nothing.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

#: The keys and indexes that lead to one value.
Place = tuple[str | int, ...]

_NAME = r"(?:\w+|\*)"
_SELECTOR = r"\[(?:\*|\w+=[^\]]+)\]"
_PATTERN = re.compile(rf"{_NAME}(?:\.{_NAME}|{_SELECTOR})*")
_PART = re.compile(rf"{_SELECTOR}|{_NAME}")


@dataclass(frozen=True)
class Field:
    """The field of an object that has this name, or all fields for ``*``."""

    name: str

    def keys(self, data: Any) -> list[str | int]:
        if not isinstance(data, dict):
            return []
        return [key for key in data if self.name in ("*", key)]


@dataclass(frozen=True)
class Entries:
    """The entries of a list whose ``field`` has that ``value``, or all if no field is named."""

    field: str = ""
    value: str = ""

    def keys(self, data: Any) -> list[str | int]:
        if not isinstance(data, list):
            return []
        return [index for index, entry in enumerate(data) if self._selects(entry)]

    def _selects(self, entry: Any) -> bool:
        if not self.field:
            return True
        return isinstance(entry, dict) and str(entry.get(self.field)) == self.value


def parse(pattern: str) -> list[Field | Entries]:
    """Split a pattern into its parts, from the outermost on."""
    if not _PATTERN.fullmatch(pattern):
        raise ValueError(f"{pattern!r} is no path into results.json.")
    parts: list[Field | Entries] = []
    for part in _PART.findall(pattern):
        if part == "[*]":
            parts.append(Entries())
        elif part.startswith("["):
            field, _, value = part[1:-1].partition("=")
            parts.append(Entries(field, value))
        else:
            parts.append(Field(part))
    return parts


def places(data: Any, patterns: Iterable[str]) -> set[Place]:
    """Find every place in the data that one of the patterns names."""
    return {place for pattern in patterns for place in _follow(data, parse(pattern))}


def _follow(data: Any, parts: list[Field | Entries]) -> Iterator[Place]:
    if not parts:
        yield ()
        return
    first, *rest = parts
    for key in first.keys(data):
        for place in _follow(data[key], rest):
            yield (key, *place)


def value_at(data: Any, place: Place) -> Any:
    for key in place:
        data = data[key]
    return data


def overlap(one: Place, other: Place) -> bool:
    """Tell whether two places are the same, or one lies inside the other."""
    depth = min(len(one), len(other))
    return one[:depth] == other[:depth]


def without(data: Any, patterns: Iterable[str]) -> Any:
    """Copy the data, less the fields and entries that the patterns name."""
    return _copy(data, (), places(data, patterns))


def _copy(data: Any, here: Place, dropped: Collection[Place]) -> Any:
    if isinstance(data, dict):
        keys = [key for key in data if (*here, key) not in dropped]
        return {key: _copy(data[key], (*here, key), dropped) for key in keys}
    if isinstance(data, list):
        indexes = [index for index in range(len(data)) if (*here, index) not in dropped]
        return [_copy(data[index], (*here, index), dropped) for index in indexes]
    return data
