"""The version, down to the very source that is running."""

import hashlib
import re
from functools import cache
from importlib import resources
from pathlib import Path

from cpreport import __version__

_SOURCES = (".py", ".json", ".j2", ".css", ".lua", ".html", ".typ", ".xml")
_RELEASE = re.compile(r"([0-9]{1,6})\.([0-9]{1,6})\.([0-9]{1,6})(?:\+[0-9a-f]{8})?")


@cache
def release() -> str:
    """Such as ``0.2.0+3fa94c1e``. Installs of different commits can share a version number."""
    package, templates = (
        Path(str(resources.files(name))) for name in ("cpreport", "cpreport.templates")
    )
    nested = ("templates", "validation", "reference")  # inside the package in a wheel alone
    own = [path for path in package.rglob("*") if path.relative_to(package).parts[0] not in nested]
    contents = (
        path.read_bytes() for path in [*own, *templates.iterdir()] if path.suffix in _SOURCES
    )
    hashes = sorted(
        hashlib.sha256(content.replace(b"\r\n", b"\n")).digest() for content in contents
    )
    return f"{__version__}+{hashlib.sha256(b''.join(hashes)).hexdigest()[:8]}"


def release_number(text: object) -> tuple[int, ...] | None:
    """Read ``0.2.0+3fa94c1e`` or ``0.2.0`` as ``(0, 2, 0)``, and anything else as None."""
    match = _RELEASE.fullmatch(text) if isinstance(text, str) else None
    return tuple(int(number) for number in match.groups()) if match else None
