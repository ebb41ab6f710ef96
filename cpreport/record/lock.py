"""One writer to a folder at a time."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cpreport.support.files import os_errors

_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other thread or process that holds the folder. The holder may enter again."""
    key = (threading.get_ident(), folder.resolve())
    if key in _held:
        yield
        return
    with ExitStack() as stack:
        with os_errors("write to", folder):
            folder.mkdir(parents=True, exist_ok=True)
            _acquire(folder, stack)
        _held.add(key)
        stack.callback(_held.remove, key)
        yield


def _acquire(folder: Path, stack: ExitStack) -> None:
    """The folder itself is locked where the system allows, which leaves no file behind."""
    try:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, handle)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            warnings.warn(f"Another run is writing to {folder}. Waiting for it.", stacklevel=2)
            fcntl.flock(handle, fcntl.LOCK_EX)
    except (ImportError, OSError):
        from filelock import FileLock

        stack.enter_context(FileLock(folder / ".cpreport.lock"))
