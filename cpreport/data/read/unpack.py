"""Compressed files, unpacked within the limit."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from typing import Any

from cpreport.data.read.options import MAX_BYTES, require_bytes
from cpreport.support.errors import InputError

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


def unpacked(content: bytes) -> bytes:
    """``content`` without its gzip, bzip2 or xz layers."""
    for _ in range(3):
        opener = next((o for magic, o in _OPENERS.items() if content.startswith(magic)), None)
        if opener is None:
            return content
        try:
            with opener(io.BytesIO(content)) as stream:
                content = stream.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"The compressed file is damaged ({error}). Fetch it again.") from None
        require_bytes(len(content), "Unpacked, the file")
    raise InputError("The file is compressed over and over. Unpack it first.")
