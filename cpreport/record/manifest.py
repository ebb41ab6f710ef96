"""The manifest: the files of a folder, their hashes, and which of them are ours."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from cpreport.support.errors import InputError, quoted
from cpreport.support.files import os_errors, read_versioned

MANIFEST = "manifest.json"
FORMAT, FORMAT_VERSION = "cpreport-manifest", 2
_KINDS = {
    "results.json": "report",
    "review.json": "review",
    "portfolio.json": "portfolio",
    "index.html": "batch",
    "validation.json": "validation",
}
_INPUTS = ("data/", "logo.", "templates/")


def read_manifest(folder: Path) -> dict[str, Any]:
    """As it is stored. Version 2 adds ``created``, ``borrowed`` and ``unclear``."""
    manifest = read_versioned(inside(folder, MANIFEST), FORMAT, FORMAT_VERSION)
    lists = [manifest.get(key, []) for key in ("borrowed", "unclear")]
    if not isinstance(manifest.get("files"), dict) or not all(isinstance(x, list) for x in lists):
        raise InputError(
            f"{quoted(folder / MANIFEST, 300)} lists no files. Restore it from a copy."
        )
    return manifest


def unclear(manifest: Mapping[str, Any]) -> list[str]:
    """Files that may be the user's own. Version 1 took an input for its copy if they were equal."""
    if manifest["format_version"] == 1:
        return [name for name in manifest["files"] if name.startswith(_INPUTS)]
    return list(manifest.get("unclear", []))


def kind_of(manifest: Mapping[str, Any]) -> str:
    return next((kind for name, kind in _KINDS.items() if name in manifest["files"]), "simulation")


def fingerprint(manifest: Mapping[str, Any]) -> str:
    """One hash for the manifest, and through it for every file."""
    return hash_of(json.dumps(manifest, sort_keys=True, separators=(",", ":")).encode())


def hash_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def inside(folder: Path, name: str) -> Path:
    """The path of ``name`` in ``folder``, refused if it or a link on the way leads outside."""
    path = folder / name
    parts = PurePosixPath(name.replace("\\", "/"))
    escapes = parts.is_absolute() or ".." in parts.parts or "\0" in name
    if escapes or not path.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{quoted(name, 200)} leads outside the folder {quoted(folder, 200)}, so it is not "
            "opened. Put the file itself in the folder; to verify, name a data file with --data."
        )
    return path


def as_written(folder: Path, name: str, expected: object) -> bytes | None:
    """The file as it was before any change of line ends by git, if that gives the hash; else as
    it is. None if there is no such file."""
    path = inside(folder, name)
    with os_errors("read", path):
        if not path.is_file():
            return None
        content = path.read_bytes()
    if hash_of(content) == expected or b"\0" in content:
        return content
    unix = content.replace(b"\r\n", b"\n")
    forms = (unix, unix.replace(b"\n", b"\r\n"))
    return next((form for form in forms if hash_of(form) == expected), content)


def is_intact(folder: Path, name: str, expected: object) -> bool:
    content = as_written(folder, name, expected)
    return content is not None and hash_of(content) == expected
