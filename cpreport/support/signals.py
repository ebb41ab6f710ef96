"""A signal handler for a while, which leaves the process as it found it."""

import ctypes
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SIGACTION_BYTES = 512  # ample for a struct sigaction, which takes 152 on 64-bit Linux


@contextmanager
def handled_by(handler: Callable[[int, Any], None], number: int) -> Iterator[None]:
    """Only the main thread may call this."""
    with _system_handler_restored(number):
        before = signal.signal(number, handler)
        try:
            yield
        finally:
            signal.signal(number, signal.SIG_DFL if before is None else before)


@contextmanager
def _system_handler_restored(number: int) -> Iterator[None]:
    """A program that embeds Python, as R does, has handlers that ``signal`` cannot put back."""
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    saved = ctypes.create_string_buffer(_SIGACTION_BYTES)
    is_saved = sigaction(number, None, saved) == 0
    try:
        yield
    finally:
        if is_saved:
            sigaction(number, saved, None)
