"""Which files a run may replace. A file that was there before, or was edited since, never."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpreport.record.manifest import inside, is_intact, unclear
from cpreport.support.errors import InputError, quoted

#: A folder of the user's may well hold files of these names. Ours then get the prefix.
_COMMON_NAMES = ("references.bib", "_variables.yml", "_conclusion.qmd", "reference.docx")
_PREFIX = "cpreport-"


@dataclass
class Changes:
    """How a folder gets from one manifest to the next.

    A ``borrowed`` file is the user's, and has the content that is needed. An ``unclear`` one may be
    theirs, and is ``set_aside`` under another name before it is replaced.
    """

    write: list[str] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)
    borrowed: list[str] = field(default_factory=list)
    unclear: list[str] = field(default_factory=list)


def is_ours(folder: Path, name: str, manifest: Mapping[str, Any]) -> bool:
    """We wrote it, and it is as we wrote it."""
    claimed = name in manifest["files"] and name not in manifest.get("borrowed", [])
    plain = claimed and not inside(folder, name).is_symlink()
    return plain and is_intact(folder, name, manifest["files"][name])


def out_of_the_way(
    folder: Path, earlier: Mapping[str, Any], files: Mapping[str, bytes]
) -> dict[str, bytes]:
    """Rename each file whose common name a file of the user's has already."""

    def placed(name: str) -> str:
        is_theirs = (folder / name).exists() and name not in earlier["files"]
        return _PREFIX + name if name in _COMMON_NAMES and is_theirs else name

    return {placed(name): content for name, content in files.items()}


def under_usual_names(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Undo :func:`out_of_the_way`."""
    usual = {_PREFIX + name: name for name in _COMMON_NAMES if name not in files}
    return {usual.get(name, name): content for name, content in files.items()}


def changes(
    folder: Path, earlier: Mapping[str, Any], hashes: Mapping[str, str], inputs: Collection[Path]
) -> Changes:
    """Refused if a file of the user's is in the way. The run's ``inputs`` are never removed."""
    found, doubted = Changes(), unclear(earlier)
    for name, wanted in hashes.items():
        path, ours = inside(folder, name), is_ours(folder, name, earlier)
        if blocking := next((p for p in path.parents if p.exists() and not p.is_dir()), None):
            raise _in_the_way(blocking, edited=False)
        if not path.exists() and not path.is_symlink():
            found.write.append(name)
        elif is_intact(folder, name, wanted):
            if not ours:
                found.borrowed.append(name)
            elif name in doubted:
                found.unclear.append(name)
        elif ours:
            found.write.append(name)
            if name in doubted or path.resolve() in inputs:
                found.set_aside.append(name)
        else:
            was_ours = name in earlier["files"] and name not in earlier.get("borrowed", [])
            raise _in_the_way(path, edited=was_ours)
    for name in sorted(earlier["files"].keys() - hashes.keys()):
        path, ours = inside(folder, name), is_ours(folder, name, earlier)
        if ours and name not in doubted and path.resolve() not in inputs:
            found.remove.append(name)
        elif not ours and name.startswith("report.") and path.exists():
            raise _in_the_way(path, edited=True)  # it would pass for part of the new report
    return found


def _in_the_way(path: Path, edited: bool) -> InputError:
    cause = "was edited after cpreport wrote it" if edited else "exists and is not cpreport's"
    keep = " Text of your own belongs in the study's notes, or in --templates."
    return InputError(
        f"{quoted(path, 300)} {cause}, so nothing was written. Move it away, or choose another "
        f"folder with --out.{keep if edited and path.name.startswith('report.') else ''}"
    )
