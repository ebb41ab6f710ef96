"""Numba's cache of compiled loops, made to survive damaged files.

Numba unpickles its files and runs the machine code in them unchecked. Here each entry has a
checksum, and one that fails it is compiled and stored again.
"""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Callable
from importlib import resources
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from cpreport.support.progress import note_compiling


class CheckedCache(FunctionCache):
    def __init__(self, loop: Callable[..., Any]) -> None:
        super().__init__(loop)
        self._cache_file = _CheckedFiles(
            self.cache_path,
            f"{self._impl.filename_base}.checked",
            (self._impl.locator.get_source_stamp(), _stamp_of_lanes()),
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a loop with Numba's runtime alone. Numba would import its whole compiler first."""
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            if loaded := self._load_overload(signature, context):
                return loaded
        note_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(signature, compiled)


@functools.cache
def _stamp_of_lanes() -> bytes:
    """Numba watches a loop's own file alone, but these two are compiled into it as well."""
    files = resources.files("cpreport.support")
    sources = [(files / name).read_bytes() for name in ("lanes.py", "numba_lanes.py")]
    return hashlib.sha256(b"".join(sources)).digest()


class _CheckedFiles(IndexDataCacheFile):
    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            checksum, entry = super().load(key)
            if hashlib.sha256(entry).digest() == checksum:
                stored_key, code = pickle.loads(entry)
                return code if stored_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        entry = dumps((key, code))
        checked = (hashlib.sha256(entry).digest(), entry)
        try:
            super().save(key, checked)
        except Exception:  # the index is damaged: begin a new one
            self.flush()
            super().save(key, checked)
