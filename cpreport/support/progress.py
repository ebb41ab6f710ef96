"""How long work tells its caller that it is under way. The library itself draws nothing."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Tracker = Callable[[Iterable[Any], int, str], Iterable[Any]]

_tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
#: Loops compile in any thread, so this is no ContextVar.
_on_compiling: list[Callable[[], None]] = []


class CostWarning(UserWarning):
    """The work about to start will take very long."""


def track(steps: Iterable[T], total: int, label: str) -> Iterable[T]:
    """``steps``, watched by the tracker in force."""
    tracker = _tracker.get()
    return steps if tracker is None else tracker(steps, total, label)


@contextmanager
def tracking(tracker: Tracker | None) -> Iterator[None]:
    """Let ``tracker`` watch all long loops inside the block."""
    token = _tracker.set(tracker)
    try:
        yield
    finally:
        _tracker.reset(token)


def stage(label: str) -> None:
    """Tell the listener in force which part of a long job begins."""
    if listener := _listener.get():
        listener(label)


@contextmanager
def listening(listener: Callable[[str], None] | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` before the first loop that must be compiled inside the block."""
    _on_compiling[:] = [notify]
    try:
        yield
    finally:
        _on_compiling.clear()


def note_compiling() -> None:
    while _on_compiling:
        _on_compiling.pop()()


def announce_cost(seconds: float, work: str, cheaper: str) -> None:
    """Warn before work whose rough cost on one core is a quarter of an hour or more."""
    if seconds >= 900:
        span = f"{seconds / 3600:.0f} hours" if seconds >= 5400 else f"{seconds / 60:.0f} minutes"
        warnings.warn(f"{work} will take roughly {span}. {cheaper}", CostWarning, stacklevel=3)
