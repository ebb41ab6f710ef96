"""The version, down to the very source that is running."""

import hashlib
from functools import cache
from importlib import resources
from pathlib import Path

from cpreport import __version__

_SOURCES = (".py", ".json", ".j2", ".css", ".lua", ".html", ".typ", ".xml")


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
