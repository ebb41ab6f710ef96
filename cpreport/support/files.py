"""Writing files so that a crash loses nothing, and reading them back."""

import json
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpreport.support.errors import InputError, quoted


@contextmanager
def os_errors(action: str, path: object) -> Iterator[None]:
    """Turn a refusal by the operating system into one clear error."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot {action} {quoted(path, 300)}: {error.strerror or error}. "
            "Check the path, its permissions and the free space."
        ) from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """After a crash at any moment, ``path`` holds the old content or the new, whole."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    with os_errors("write", path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def json_text(data: Any) -> str:
    """Strict, indented JSON."""
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_versioned(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """A JSON file of ours, whose ``format`` is ``kind`` in a version this release knows."""
    with os_errors("read", path):
        content = path.read_bytes()
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("format") != kind:
        raise InputError(
            f"{quoted(path, 300)} is damaged or is not a {kind} file. "
            "Check the path, or restore the file from a copy."
        )
    require_known_version(data.get("format_version"), newest, path)
    return data


def require_known_version(version: object, newest: int, path: object) -> None:
    """Refuse a file that a later release wrote."""
    if version not in range(1, newest + 1):
        raise InputError(
            f"{quoted(path, 300)} has format_version {quoted(version)}, and this release reads "
            f"up to {newest}. Upgrade cpreport."
        )
