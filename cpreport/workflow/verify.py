"""Checking a report folder. Nothing in it is run, and no path outside it is read unless named."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpreport.crosscheck.comparison import Comparison, Tolerance
from cpreport.data.read.reader import read_file
from cpreport.findings.with_r import Crosscheck
from cpreport.report.audit_report import audit_source
from cpreport.report.render import find_engine, render
from cpreport.support.errors import InputError, counted, quoted
from cpreport.support.files import os_errors, read_versioned, sha256
from cpreport.workflow import results
from cpreport.workflow.differences import data_differences, first_different_line, first_edit
from cpreport.workflow.dossier import Dossier
from cpreport.workflow.folder import inside, read_manifest
from cpreport.workflow.study import Study, read_study
from cpreport.workflow.styling import Styling

_REQUIRED = ("study.toml", "results.json", "report.qmd")


@dataclass
class Verification:
    """What differs, what was checked, and what could not be."""

    differences: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    not_run: list[str] = field(default_factory=list)


def verify(folder: Path, data: Path | None = None, r: str = "auto") -> Verification:
    found, manifest = Verification(), read_manifest(folder)
    _check_hashes(folder, manifest, found)
    try:
        _run_again(folder, manifest, data, r, found)
    except InputError as error:
        if not found.differences:
            raise
        found.not_run.append(f"The study could not be run again: {error}")
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        found.differences.append(
            f"results.json or manifest.json is not as cpreport writes it ({error})"
        )
    return found


def _content(folder: Path, name: str) -> bytes | None:
    path = inside(folder, name)
    with os_errors("read", path):
        return path.read_bytes() if path.is_file() else None


def _check_hashes(folder: Path, manifest: dict[str, Any], found: Verification) -> None:
    listed = manifest["files"]
    reports = [
        path.name
        for path in sorted(folder.glob("report.*"))
        if path.suffix in (".html", ".pdf", ".docx")
    ]
    found.differences += [
        f"{name} is not in the manifest" for name in (*_REQUIRED, *reports) if name not in listed
    ]
    for name, expected in listed.items():
        path = inside(folder, name)
        if not path.is_file():
            found.differences.append(f"{name} is missing")
        elif sha256(path) != expected:
            where = (
                first_edit(path.read_bytes(), manifest.get("data_lines"))
                if name.startswith("data/")
                else ""
            )
            found.differences.append(f"{name} has changed since it was written{where}")
    found.checked.append(f"the hashes of {counted(len(listed), 'file')}")


def _run_again(
    folder: Path, manifest: dict[str, Any], data: Path | None, r: str, found: Verification
) -> None:
    for name in _REQUIRED:
        if not inside(folder, name).is_file():
            raise InputError(f"{name} is missing. Restore it from a copy.")
    stored = read_versioned(folder / "results.json", results.FORMAT, results.FORMAT_VERSION)
    study = read_study(folder / "study.toml")
    had_r = bool(stored["crosscheck"]["versions"])
    table = read_file(data or _data_in(folder, study), study.data.read_options(study.formula))
    logo = inside(folder, study.logo) if study.logo else None
    again = Dossier.of(study, table, r if had_r else "off", Styling.read(logo, None))
    new = again.results()

    same_release = (
        stored["provenance"]["versions"]["cpreport"] == new["provenance"]["versions"]["cpreport"]
    )
    own = [
        {k: v for k, v in side.items() if k not in ("provenance", "crosscheck")}
        for side in (stored, new)
    ]
    found.differences += (
        f"results.json: {text}"
        for text in data_differences(own[0], own[1], lenient=not same_release)
    )
    found.checked.append(
        f"every {'result' if same_release else 'number'}, against a new run of the study"
    )
    if had_r:
        _check_r(stored["crosscheck"], new["crosscheck"], found)
    if study.templates:
        found.not_run.append(
            "The documents were checked by hash alone: their templates are never run."
        )
    elif stored["provenance"]["versions"] != new["provenance"]["versions"]:
        found.not_run.append("The documents were checked by hash alone: other versions made them.")
    else:
        _check_documents(folder, manifest, stored, again, found)


def _data_in(folder: Path, study: Study) -> Path:
    path = inside(folder, study.data.path or "data")
    if not path.is_file():
        raise InputError(
            f"The folder holds no copy of the data, {quoted(path.name)}. Name the file with --data."
        )
    return path.absolute()


def _check_r(stored: dict[str, Any], new: dict[str, Any], found: Verification) -> None:
    if not new["versions"]:
        found.not_run.append(
            f"The comparison with R was not run again. {new['comparisons'][0]['note']}"
        )
        return
    now = {(row["case"], row["quantity"]): row["status"] for row in new["comparisons"]}
    for row in stored["comparisons"]:
        status = now.get((row["case"], row["quantity"]), "absent")
        if status == "not run" and row["status"] != status:
            found.not_run.append(f"The comparison with R of {row['case']}, {row['quantity']}.")
        elif row["status"] not in (status, "not run"):
            found.differences.append(
                f"R, {row['case']}, {row['quantity']}: '{row['status']}' is now '{status}'"
            )
    found.checked.append("the outcome of each comparison with R")


def _check_documents(
    folder: Path,
    manifest: dict[str, Any],
    stored: dict[str, Any],
    again: Dossier,
    found: Verification,
) -> None:
    """Write the documents anew from our own templates. This finds an edit whose hash was mended."""
    crosscheck = stored["crosscheck"]
    rows = [
        Comparison(**row | {"tolerance": Tolerance(**row["tolerance"])})
        for row in crosscheck["comparisons"]
    ]
    findings = replace(
        again.findings,
        crosscheck=Crosscheck(crosscheck["counts"], crosscheck["versions"], tuple(rows)),
    )
    files = audit_source(findings, replace(again.cover, provenance=stored["provenance"]), ())

    def same(name: str, ours: bytes) -> bool:
        theirs = _content(folder, name) or b""
        line = first_different_line(theirs, ours, 1e-3 if name.endswith(".svg") else 0)
        if line:
            found.differences.append(f"{name} is not what the study gives, first in line {line}")
        elif name.endswith(".svg"):
            files[name] = theirs  # equal but for rounding, and the page embeds it byte for byte
        return not line

    sound = [same(name, content) for name, content in list(files.items())]
    found.checked.append("the source, tables and figures, against ones written anew")
    try:
        engine = find_engine(manifest["engine"]["name"])
    except InputError:
        engine = None
    by_hash = [
        name for name in ("report.html", "report.pdf", "report.docx") if name in manifest["files"]
    ]
    if (
        "report.html" in by_hash
        and all(sound)
        and engine
        and engine.version == manifest["engine"]["version"]
    ):
        same("report.html", render(files | again.styling.files(), ["html"], engine)["report.html"])
        found.checked.append("report.html, against one rendered anew")
        by_hash.remove("report.html")
    found.not_run += [f"{name} was checked by its hash alone." for name in by_hash]
