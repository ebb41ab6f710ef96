"""A folder of results, with a manifest of the files that are ours."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from cpreport.support.errors import InputError, quoted
from cpreport.support.files import json_text, os_errors, read_versioned, sha256, write_atomically

MANIFEST = "manifest.json"
FORMAT, FORMAT_VERSION = "cpreport-manifest", 1


def read_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_versioned(inside(folder, MANIFEST), FORMAT, FORMAT_VERSION)
    if not isinstance(manifest.get("files"), dict):
        raise InputError(
            f"{quoted(folder / MANIFEST, 300)} lists no files. Restore it from a copy."
        )
    return manifest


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


def write_folder(folder: Path, files: Mapping[str, bytes], about: Mapping[str, Any]) -> None:
    """Write ``files`` and the manifest. Only files that an earlier manifest lists are replaced."""
    with os_errors("write to", folder):
        earlier = read_manifest(folder)["files"] if (folder / MANIFEST).exists() else {}
        for name, content in files.items():
            path = inside(folder, name)
            if name not in earlier and path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{quoted(path, 300)} exists and cpreport did not write it. "
                    "Move it, or choose another folder with --out."
                )
        hashes = {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, **about}
        # Claim the new names first, so that a run that is cut short can be repeated.
        write_atomically(folder / MANIFEST, json_text({**head, "files": earlier | hashes}))
        for name, content in files.items():
            write_atomically(folder / name, content)
        for name in earlier.keys() - files.keys():
            stale = inside(folder, name)
            # A copy of the data may be the only one left, and an edited file is the user's.
            if stale.is_file() and not name.startswith("data/") and sha256(stale) == earlier[name]:
                stale.unlink()
        write_atomically(folder / MANIFEST, json_text({**head, "files": hashes}))
