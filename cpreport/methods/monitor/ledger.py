"""Fingerprints of the latest rows, by which a changed past row is noticed."""

import zlib
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from cpreport.support.arrays import Mask

#: Rows that are remembered. The bound keeps the state, and so an update's cost, from growing.
CAPACITY = 100_000


def fingerprints(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """32 bits for each row. Numbers count as single precision, so that saving a file again with
    fewer digits is no change. Saved states hold these values: never alter the recipe."""
    mixed = np.zeros(len(next(iter(columns.values()))), dtype=np.uint32)
    for name in sorted(columns):
        values = columns[name]
        if values.dtype.kind == "f":
            with np.errstate(over="ignore"):
                single = (values + 0.0).astype(np.float32)
            bits = np.where(np.isnan(single), np.uint32(1), single.view(np.uint32))
        else:
            texts = [cell if isinstance(cell, str) else "" for cell in values]
            bits = np.array([zlib.crc32(text.encode()) for text in texts], dtype=np.uint32)
        mixed = (mixed ^ bits) * np.uint32(2654435761)
        mixed ^= mixed >> np.uint32(15)
    return mixed


class Ledger:
    """Times as rising numbers, each with its row's fingerprint."""

    def __init__(self) -> None:
        self._chunks: deque[tuple[np.ndarray, np.ndarray]] = deque()
        self._size = 0

    @property
    def latest(self) -> Any:
        return self._chunks[-1][0][-1]

    def add(self, times: np.ndarray, marks: np.ndarray) -> None:
        if len(times):
            self._chunks.append((times[-CAPACITY:].copy(), marks[-CAPACITY:].copy()))
            self._size += len(self._chunks[-1][0])
        while self._chunks and self._size - len(self._chunks[0][0]) >= CAPACITY:
            self._size -= len(self._chunks.popleft()[0])

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        times, marks = (
            np.concatenate(part)[-CAPACITY:] for part in zip(*self._chunks, strict=True)
        )
        self._chunks, self._size = deque([(times, marks)]), len(times)
        return times, marks

    def compare(self, times: np.ndarray, marks: np.ndarray) -> tuple[Mask, Mask]:
        """Of rows no later than the latest: those that differ or are new, and those forgotten."""
        known, known_marks = self.entries()
        place = np.searchsorted(known, times)
        forgotten = times < known[0]
        return ~forgotten & ((known[place] != times) | (known_marks[place] != marks)), forgotten
