"""Checking a report folder. Nothing in it is run, and no path outside it is read unless named."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cpreport.record import results
from cpreport.record.corrections import Facts, corrections_since
from cpreport.record.folder import finish_interrupted
from cpreport.record.manifest import as_written, fingerprint, hash_of, kind_of, read_manifest
from cpreport.record.migrations import migrated
from cpreport.record.ownership import under_usual_names
from cpreport.record.verify.corrected import check_corrected, supersede_by_refusal
from cpreport.record.verify.differences import first_edit
from cpreport.record.verify.documents import check_documents, formats_of
from cpreport.record.verify.excerpts import check_excerpts
from cpreport.record.verify.stored_results import check_results, claims_r
from cpreport.record.verify.verification import Verification
from cpreport.report.excerpts import excerpts
from cpreport.report.render import FORMATS
from cpreport.support.errors import DoubtfulReading, InputError, counted, quoted
from cpreport.support.files import read_versioned

_REQUIRED = ("results.json", "study.toml", "report.qmd")
#: Folders have excerpts, and the files that match, from this version of the results on. In an older
#: folder a file of such a name is the user's own.
_WITH_EXCERPTS = 5
_WITH_THEM = re.compile(r"references\.bib|reference\.docx|quarto/.*|tables/_.*|figures/.*\.pdf")


@dataclass(frozen=True)
class Rerun:
    """A folder's study, run again.

    ``inputs`` are the names of the files that it read. ``source`` writes the report's source for
    some formats, with the versions and the comparison with R that stored results give. ``facts``
    decide which corrections apply.
    """

    results: dict[str, Any]
    inputs: Sequence[str]
    source: Callable[[dict[str, Any], Sequence[str]], dict[str, bytes]]
    facts: Facts


class _MalformedError(Exception):
    """A folder's JSON lacks a field, or has a value of another type."""


@contextmanager
def reading_stored_data() -> Iterator[None]:
    """Blame the folder for the errors that data of another shape raises."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise _MalformedError(repr(error)) from error


@dataclass(frozen=True)
class Checker:
    """How one kind of folder is checked beyond its hashes. It must hold the ``required`` files, of
    which the first has its results.

    ``check`` takes the folder, its manifest, the files that this lists, and the findings so far.
    """

    required: Sequence[str]
    check: Callable[[Path, dict[str, Any], dict[str, bytes], Verification], None]


def report_checker(rerun: Callable[[Mapping[str, bytes], bool, int], Rerun]) -> Checker:
    """``rerun`` gets the files that the manifest lists, whether R is needed, and the results'
    version."""
    return Checker(_REQUIRED, partial(_run_again, rerun))


def verify_folder(
    folder: Path, report: Checker, review: Checker, expect: str | None
) -> Verification:
    if expect is not None and not re.fullmatch("[0-9a-f]{64}", expect.strip().lower()):
        raise InputError(
            f"--expect is {quoted(expect)}. Give all 64 characters of the fingerprint that was "
            "printed when the folder was written."
        )
    finished, manifest = finish_interrupted(folder), read_manifest(folder)
    found = Verification(fingerprint(manifest))
    if finished:
        found.checked.append("a write that was cut short, which is now finished")
    if expect and expect.strip().lower() != found.fingerprint:
        found.differences.append("the fingerprint is not the one expected")
    elif expect:
        found.checked.append("the fingerprint, against the one expected")
    if kind_of(manifest) in ("batch", "validation", "portfolio"):
        raise InputError(
            f"{quoted(folder, 300)} holds a {kind_of(manifest)}. Name a report's folder; those of "
            "a batch are under reports/, and those of a portfolio under reviews/."
        )
    checker = review if kind_of(manifest) == "review" else report
    files = under_usual_names(_listed_files(folder, manifest, checker.required, found))
    if not all(name in files for name in checker.required):
        return found
    try:
        checker.check(folder, manifest, files, found)
    except InputError as error:
        if not found.differences:
            raise
        found.unchecked["a new run of the study"] = str(error).rstrip(".")
    except _MalformedError as error:
        found.differences.append(
            f"{checker.required[0]} or manifest.json is not as cpreport writes it ({error})"
        )
    if found.differences:  # an altered folder is never excused as an outdated one
        found.superseded = False
    return found


def _listed_files(
    folder: Path, manifest: dict[str, Any], required: Sequence[str], found: Verification
) -> dict[str, bytes]:
    listed, files = manifest["files"], {}
    reports = [f"report.{form}" for form in FORMATS if (folder / f"report.{form}").exists()]
    found.differences += [
        f"{name} is not in the manifest" for name in (*required, *reports) if name not in listed
    ]
    before = len(found.differences)
    for name, expected in listed.items():
        content = as_written(folder, name, expected)
        if content is None:
            found.differences.append(f"{name} is missing")
            continue
        files[name] = content
        if hash_of(content) != expected:
            marks = manifest.get("data_lines") if name.startswith("data/") else None
            found.differences.append(
                f"{name} has changed since it was written{first_edit(content, marks)}"
            )
    if len(found.differences) == before:
        found.checked.append(f"the hashes of {counted(len(listed), 'file')}")
    return files


def _run_again(
    rerun: Callable[[Mapping[str, bytes], bool, int], Rerun],
    folder: Path,
    manifest: dict[str, Any],
    files: dict[str, bytes],
    found: Verification,
) -> None:
    with reading_stored_data():
        stored = migrated(
            read_versioned(folder / "results.json", results.FORMAT, results.FORMAT_VERSION)
        )
        needs_r = claims_r(stored)
    # The new run reads no stored result. An error in it is ours, and no finding on the folder.
    try:
        again = rerun(files, needs_r, stored["format_version"])
    except DoubtfulReading as doubt:
        with reading_stored_data():
            if found.differences or not supersede_by_refusal(stored, doubt, found):
                raise
        return
    with reading_stored_data():
        _compare(folder, manifest, files, stored, again, found)


def _compare(
    folder: Path,
    manifest: dict[str, Any],
    files: dict[str, bytes],
    stored: dict[str, Any],
    again: Rerun,
    found: Verification,
) -> None:
    found.same_versions = stored["provenance"] == again.results["provenance"]
    version = stored["format_version"]
    if found.same_versions and version != results.FORMAT_VERSION:
        found.differences.append(f"results.json has version {version}, which it was not written in")
    corrections = corrections_since(stored["provenance"]["versions"].get("cpreport"), again.facts)
    touched = [path for correction in corrections for path in correction.touches]
    check_results(stored, again.results, touched, found)
    if corrections:
        check_corrected(stored, again.results, corrections, again.facts.sample, found)

    source = again.source(stored, formats_of(files))
    source["results.schema.json"] = results.schema_text().encode()
    has_excerpts = version >= _WITH_EXCERPTS
    for_papers = excerpts(stored) if has_excerpts else {}
    known = {
        *source,
        *for_papers,
        *again.inputs,
        *_REQUIRED,
        *(f"report.{form}" for form in FORMATS),
    }
    for name in sorted(files.keys() - known):
        found.unless_other_versions(f"{name} is no file of this study", "the set of files")
    for name in sorted({*source, *for_papers} - files.keys()):
        if (folder / name).exists() and (has_excerpts or not _WITH_THEM.fullmatch(name)):
            found.differences.append(f"{name} is there, and not in the manifest")
    check_excerpts(files, for_papers, stored, found)
    check_documents(files, source, stored, again.results, corrections, manifest["engine"], found)
