"""Values that the tests of one report share, such as multipliers and fits. No result changes."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
_MOST_CELLS = 12_000_000


class Shelf:
    """It keeps what comes first, until it is full."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._values: dict[Hashable, Any] = {}

    def get(self, key: Hashable, cells: int, make: Callable[[], T]) -> T:
        """Whoever takes a value must leave it as it is."""
        if key in self._values:
            return self._values[key]
        value = make()
        if cells <= self._room:
            self._room -= cells
            self._values[key] = value
        return value


_shelves: ContextVar[dict[str, Shelf] | None] = ContextVar("shelves", default=None)


def shelf(kind: str) -> Shelf:
    """That of the report under way. Outside one, it has no room."""
    shelves = _shelves.get()
    return Shelf(0) if shelves is None else shelves.setdefault(kind, Shelf(_MOST_CELLS))


@contextmanager
def sharing() -> Iterator[None]:
    token = _shelves.set({})
    try:
        yield
    finally:
        _shelves.reset(token)


def sharing_unless_begun() -> AbstractContextManager[None]:
    """Share values within the block, and with any report that is under way."""
    return sharing() if _shelves.get() is None else nullcontext()
