"""Writing a folder of results, all at once or not at all.

The new files are first written whole into a hidden draft. Renaming the draft commits them, and they
are then moved into place. If that is cut short, the next run or ``verify`` finishes it.
"""

import json
import shutil
import signal
import stat
import threading
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cpreport.record.lock import locked as locked
from cpreport.record.manifest import (
    FORMAT,
    FORMAT_VERSION,
    MANIFEST,
    fingerprint,
    hash_of,
    inside,
    is_intact,
    kind_of,
    unclear,
)
from cpreport.record.manifest import read_manifest as read_manifest
from cpreport.record.ownership import changes, is_ours, out_of_the_way
from cpreport.support.errors import InputError, quoted
from cpreport.support.files import json_text, os_errors, write_atomically
from cpreport.support.signals import handled_by

_DRAFT, _COMMITTED, _STEPS = ".cpreport-draft", ".cpreport-committed", ".steps.json"


def write_folder(
    folder: Path,
    files: Mapping[str, bytes],
    about: Mapping[str, Any],
    kind: str = "report",
    inputs: Collection[Path] = (),
) -> str:
    """Write ``files`` and the manifest, and give the fingerprint. ``inputs`` are never lost."""
    with locked(folder), os_errors("write to", folder):
        finish_interrupted(folder)
        check_writable(folder, kind)
        files = out_of_the_way(folder, _earlier(folder), files)
        hashes = {name: hash_of(files[name]) for name in sorted(files)}
        steps = changes(folder, _earlier(folder), hashes, {path.resolve() for path in inputs})
        manifest = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            **about,
            "files": hashes,
            "borrowed": steps.borrowed,
            "unclear": steps.unclear,
        }
        drafts = {name: files[name] for name in steps.write}
        drafts[_STEPS] = json_text({"remove": steps.remove, "set_aside": steps.set_aside}).encode()
        drafts[MANIFEST] = json_text(manifest).encode()
        _discard(folder / _DRAFT)
        try:
            for name, content in drafts.items():
                write_atomically(folder / _DRAFT / name, content)
            with _signals_put_off():
                (folder / _DRAFT).rename(folder / _COMMITTED)
                finish_interrupted(folder)
        except BaseException:
            with suppress(OSError, InputError):
                _discard(folder / _DRAFT)
                finish_interrupted(folder)
            raise
    return fingerprint(json.loads(drafts[MANIFEST]))


def check_writable(folder: Path, kind: str) -> None:
    """Refuse a folder that holds results of another kind."""
    earlier = _earlier(folder)
    if earlier["files"] and (found := kind_of(earlier)) != kind:
        raise InputError(
            f"{quoted(folder, 300)} holds a {found}, which a {kind} must not replace. "
            "Choose another folder with --out."
        )


def finish_interrupted(folder: Path) -> bool:
    """Move a committed draft into place. False if there is none."""
    committed = folder / _COMMITTED
    if not committed.exists():
        return False
    with locked(folder), os_errors("finish an interrupted write to", folder):
        if (inside(folder, _COMMITTED) / MANIFEST).exists():
            _move_in(folder, committed)
        _discard(committed)
    return True


def _move_in(folder: Path, committed: Path) -> None:
    """Any step may be repeated. Ownership is checked anew: time may have passed since the
    commit."""
    earlier, manifest = _earlier(folder), read_manifest(committed)
    steps = json.loads(inside(committed, _STEPS).read_bytes())
    for name in manifest["files"]:
        draft, path = inside(committed, name), inside(folder, name)
        if not draft.is_file():
            continue
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
            if name in steps["set_aside"] or not is_ours(folder, name, earlier):
                _set_aside(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)
    for name in steps["remove"]:
        if is_ours(folder, name, earlier):
            _remove(folder, name)
    (committed / MANIFEST).replace(folder / MANIFEST)


def _set_aside(path: Path) -> None:
    kept = path.with_name(f"{path.stem}.kept-{hash_of(path.read_bytes())[:12]}{path.suffix}")
    path.replace(kept)
    warnings.warn(f"{path} may be your own file. It is kept as {kept.name}.", stacklevel=2)


def remove_folder(folder: Path) -> list[str]:
    """Remove the files that are ours, and give the names of the listed ones that stay."""
    with locked(folder), os_errors("remove files from", folder):
        finish_interrupted(folder)
        manifest = _earlier(folder)
        for name in manifest["files"].keys() - unclear(manifest):
            if is_ours(folder, name, manifest):
                _remove(folder, name)
        (folder / MANIFEST).unlink(missing_ok=True)
        left = [name for name in manifest["files"] if inside(folder, name).exists()]
    with suppress(OSError):
        folder.rmdir()
    return left


def is_whole(folder: Path) -> bool:
    """Whether every file that the manifest lists is there, as it was written."""
    try:
        finish_interrupted(folder)
        return all(is_intact(folder, *entry) for entry in read_manifest(folder)["files"].items())
    except InputError:
        return False


def _earlier(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).exists():
        return {"format_version": FORMAT_VERSION, "files": {}}
    try:
        return read_manifest(folder)
    except InputError as error:
        raise InputError(f"{error} Or choose another folder with --out.") from None


def _remove(folder: Path, name: str) -> None:
    path = inside(folder, name)
    path.unlink()
    if path.parent != folder:
        with suppress(OSError):
            path.parent.rmdir()  # if it is empty


def _discard(draft: Path) -> None:
    if draft.exists():
        shutil.rmtree(draft)


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """Ctrl-C and requests to end take effect afterwards."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [n for n in signal.Signals if n.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    try:
        with ExitStack() as handlers:
            for number in numbers:
                handlers.enter_context(handled_by(lambda n, _: caught.append(n), number))
            yield
    finally:
        for received in caught:
            signal.raise_signal(received)
