"""The full reports of a batch: writing those that are wanted, and removing the others."""

import csv
import json
import re
import warnings
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpreport.batch.series import Series
from cpreport.crosscheck.bridge import RSession
from cpreport.record.folder import (
    MANIFEST,
    is_whole,
    read_manifest,
    remove_folder,
    write_folder,
)
from cpreport.report.render import find_engine
from cpreport.study.file import DataSection
from cpreport.study.run import StudyRun
from cpreport.study.sources import stored
from cpreport.support import checks
from cpreport.support.errors import InputError, listed, quoted
from cpreport.support.failures import Failure
from cpreport.support.files import os_errors
from cpreport.support.progress import track
from cpreport.support.tasks import Workers, digest
from cpreport.support.versions import versions

Contents = tuple[dict[str, bytes], dict[str, Any]]  # a folder's files, and its manifest's entries

#: How the bridge words an R that is installed and yet broke down.
_R_BROKE_DOWN = re.compile("R gave no answer|could not start R")


@dataclass(frozen=True)
class Output:
    """Which series get a full report, and how it is made."""

    reports: str
    formats: Sequence[str]
    engine: str
    r: str

    def __post_init__(self) -> None:
        checks.one_of("reports", self.reports, ("flagged", "all", "none"))
        checks.one_of("r", self.r, ("auto", "off"))


@dataclass(frozen=True)
class Report:
    """A report in the folder ``name``, with its number of failed comparisons with R."""

    name: str
    r_failures: int


def folder_names(keys: Collection[str]) -> dict[str, str]:
    """For each key, a name that is safe on any disk, and that no other key has."""

    def name(key: str, digits: int) -> str:
        slug = re.sub("[^A-Za-z0-9]+", "-", key).strip("-")[:40]
        return f"{slug}-{digest(key)[:digits]}".lstrip("-")

    uses = Counter(name(key, 8).lower() for key in keys)
    return {key: name(key, 8 if uses[name(key, 8).lower()] == 1 else 20) for key in keys}


def write_reports(
    wanted: Sequence[Series], folder: Path, output: Output, workers: Workers
) -> dict[str, Report | Failure]:
    """By key. A report that is whole and up to date stays. The parent alone writes."""
    if not wanted:
        return {}
    with RSession(switched_off=output.r == "off") as r:
        r_versions = r.versions
    engine = find_engine(output.engine).manifest_entry()
    tools = [versions(), r_versions, engine, output.formats, output.r]
    stamps = {each.key: digest([each.fingerprint, each.styling, tools]) for each in wanted}
    paths = {key: folder / name for key, name in folder_names(stamps).items()}
    tasks = {
        each.key: (each, output)
        for each in wanted
        if not _is_current(paths[each.key], stamps[each.key], has_r=bool(r_versions))
    }
    failures = {}
    for key, made in track(workers.attempt(_report, tasks), len(tasks), "Writing reports"):
        failure = made if isinstance(made, Failure) else _save(paths[key], made, stamps[key])
        if failure:
            failures[key] = failure
    return {
        key: failures.get(key) or Report(path.name, _crosscheck(path)["counts"]["fail"])
        for key, path in paths.items()
    }


def _report(task: tuple[Series, Output]) -> Contents | Failure:
    series, output = task
    study, table = series.study, series.table
    assert study is not None and table is not None
    try:
        if table.content is None:  # a part of a file: its folder gets a file of its own
            table, time = stored(table, study.parsed(), study.data.time)
            kept = {"source": study.data.source, "from": study.data.start, "to": study.data.end}
            of_rows = {"start", "end", "missing", "calendar", "not_na"}
            cleared = dict.fromkeys(DataSection.model_fields.keys() - of_rows)
            study = study.changed({**cleared, **kept, "time": time})
        run = StudyRun.of(study, table, output.r, series.styling, output.formats)
        return run.folder(output.formats, output.engine)
    except InputError as error:  # one series must not stop the rest
        return Failure.of(error)


def _save(path: Path, contents: Contents, stamp: str) -> Failure | None:
    files, about = contents
    manifest = _manifest(path)
    if manifest and "batch" not in manifest:
        return Failure(f"{quoted(path, 300)} holds a report that no batch wrote. Move it.")
    try:
        write_folder(path, files, {**about, "batch": stamp, "batch_name": path.name})
    except InputError as error:
        return Failure.of(error)
    return None


def _manifest(path: Path) -> dict[str, Any]:
    try:
        return read_manifest(path)
    except InputError:
        return {}


def _crosscheck(path: Path) -> dict[str, Any]:
    with os_errors("read", path / "results.json"):
        return json.loads((path / "results.json").read_bytes())["crosscheck"]


def _is_current(path: Path, stamp: str, has_r: bool) -> bool:
    if _manifest(path).get("batch") != stamp or not is_whole(path):
        return False
    notes = (row["note"] for row in _crosscheck(path)["comparisons"])
    return not (has_r and any(map(_R_BROKE_DOWN.search, notes)))


def batch_reports(folder: Path, summary: Path) -> list[Path]:
    """The reports that a batch wrote in ``folder``. A copy under another name is the user's."""
    with os_errors("read", folder):
        paths = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
    manifests = {path: _manifest(path) for path in paths if not path.is_symlink()}
    # Earlier releases did not record a report's name, but their summary leads to it.
    in_summary = set(folder_names(_keys_in(summary)).values())
    return [
        path
        for path, manifest in manifests.items()
        if "batch" in manifest
        and manifest.get("batch_name", path.name if path.name in in_summary else "") == path.name
    ]


def _keys_in(summary: Path) -> set[str]:
    try:
        with summary.open(encoding="utf-8", newline="") as stream:
            cells = {row[0] for row in csv.reader(stream) if row}
    except (OSError, ValueError, csv.Error):
        return set()
    return cells | {cell.removeprefix("'") for cell in cells}


def remove_outdated(earlier: Sequence[Path], reports: Mapping[str, Report | Failure]) -> None:
    """Files that the user added or edited stay, as does all of an edited report that is wanted."""
    wanted = {name: reports[key] for key, name in folder_names(reports).items()}
    for path in earlier:
        if path.name in wanted and (isinstance(wanted[path.name], Report) or not is_whole(path)):
            continue
        try:
            left = remove_folder(path)
        except InputError as error:
            warnings.warn(f"A report that is out of date stays. {error}", stacklevel=2)
            continue
        if left:
            warnings.warn(
                f"The report in {quoted(path, 300)} was out of date and is removed, except for "
                f"{listed(map(quoted, left))}.",
                stacklevel=2,
            )
