"""Running the study of a stored folder again."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from cpreport.crosscheck.bridge import ignoring_project_libraries
from cpreport.crosscheck.comparison import Comparison, Tolerance
from cpreport.data.read.reader import read_bytes, read_file
from cpreport.findings.with_r import Crosscheck
from cpreport.monitoring import verify as reviews
from cpreport.record.corrections import Facts
from cpreport.record.manifest import inside
from cpreport.record.migrations import is_exhaustive
from cpreport.record.verify.documents import formats_of
from cpreport.record.verify.verification import Verification
from cpreport.record.verify.whole_folder import Checker, Rerun, report_checker, verify_folder
from cpreport.report.audit_report import audit_source
from cpreport.study.file import read_study
from cpreport.study.run import StudyRun
from cpreport.study.styling import Styling
from cpreport.support import checks
from cpreport.support.errors import InputError, quoted


def verify(
    folder: str | os.PathLike[str],
    *,
    data: str | os.PathLike[str] | None = None,
    r: str = "auto",
    strict: bool = False,
    expect: str | None = None,
) -> Verification:
    """Check a report folder's hashes, run its study again, and name whatever differs.

    Parameters
    ----------
    folder
        A folder that :func:`audit` or ``cpreport report`` wrote, or a monitor's review.
    data
        The data file, if the folder holds no copy.
    r
        ``"auto"`` repeats the comparison with R where R works, and ``"off"`` never does.
    strict
        Do not pass a folder of which anything could not be checked.
    expect
        The fingerprint that the folder had when it was written.

    Returns
    -------
    Verification
        ``passed`` is true where ``cpreport verify`` exits with 0, and so is the outcome itself in
        an ``if``. It also has ``differences``, ``checked``, ``unchecked`` and ``fingerprint``.
        ``superseded`` is true if a corrected method now decides otherwise than the folder did.

    Examples
    --------
    >>> import tempfile
    >>> import cpreport as cp
    >>> found = cp.audit("volume ~ 1", cp.load_example("nile"), time="year", r="off")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = found.write(folder)
    ...     cp.verify(folder, expect=found.fingerprint).passed
    True
    """
    checks.one_of("r", r, ("auto", "off"))
    strict = checks.flag("strict", strict)
    if not isinstance(expect, str | None):
        raise InputError(f"expect is {quoted(expect)}. Give the fingerprint as text.")
    root = _path("folder", folder)
    source = None if data is None else _path("data", data)
    report = report_checker(partial(run_again, root, source, r))
    review = Checker(reviews.REQUIRED, partial(reviews.check_review, data=source))
    with ignoring_project_libraries(root):
        found = verify_folder(root, report, review, expect)
    return replace(found, strict=strict)


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {type(value).__name__}.")
    return Path(value)


def run_again(
    folder: Path, data: Path | None, r: str, files: Mapping[str, bytes], needs_r: bool, version: int
) -> Rerun:
    """Run a folder's study with as much work as results of that ``version`` hold."""
    study = read_study(folder / "study.toml")
    name, options = study.data.path or "data", study.data.read_options(study.words)
    inside(folder, name)
    if data:
        table = read_file(data, options)
    elif name in files:  # a file that the manifest does not list is not this report's data
        table = read_bytes(files[name], PurePosixPath(name).name, options)
    else:
        raise InputError(
            f"The folder holds no copy of the data, {quoted(PurePosixPath(name).name)}. "
            "Name the file with --data."
        )
    logo, narrative = (each and inside(folder, each) for each in (study.logo, study.narrative))
    styling = Styling.read(logo or None, None, narrative or None)
    r = r if needs_r else "off"
    again = StudyRun.of(
        study, table, r, styling, formats_of(files), exhaustive=is_exhaustive(version)
    )
    templates = [each for each in files if study.templates and each.startswith("templates/")]
    facts = Facts(
        study_format=study.format_version,
        calibrates=study.calibrate,
        excludes=bool(study.exclude),
        sample=again.findings.sample,
        has_axis_terms=study.parsed().uses("trend", "season"),
        has_weights=bool(study.weights or study.trials),
        has_events=bool(study.events),
        is_in_row_order=study.data.time == "none",
        data_suffix=next(iter(PurePosixPath(name.lower()).suffixes), ""),
    )
    inputs = [name, "data/.gitattributes", *templates]
    return Rerun(again.results(), inputs, partial(_source, again), facts)


def _source(again: StudyRun, stored: dict[str, Any], formats: Sequence[str]) -> dict[str, bytes]:
    crosscheck = stored["crosscheck"]
    rows = tuple(
        Comparison(**row | {"tolerance": Tolerance(**row["tolerance"])})
        for row in crosscheck["comparisons"]
    )
    findings = replace(
        again.findings, from_r=Crosscheck(crosscheck["counts"], crosscheck["versions"], rows)
    )
    cover = replace(again.cover, provenance=stored["provenance"])
    return audit_source(findings, cover, formats, again.drawn) | again.styling.files()
