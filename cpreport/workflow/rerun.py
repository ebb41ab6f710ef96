"""Running the study of a stored folder again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from cpreport.crosscheck.bridge import ignoring_project_libraries
from cpreport.crosscheck.comparison import Comparison, Tolerance
from cpreport.data.read.reader import read_bytes, read_file
from cpreport.findings.with_r import Crosscheck
from cpreport.record.manifest import inside
from cpreport.record.verification import Verification
from cpreport.record.verify import Rerun, verify_folder
from cpreport.report.audit_report import audit_source
from cpreport.support import checks
from cpreport.support.errors import InputError, quoted
from cpreport.workflow.dossier import Dossier
from cpreport.workflow.study import read_study
from cpreport.workflow.styling import Styling


def verify(
    folder: Path, data: Path | None = None, r: str = "auto", expect: str | None = None
) -> Verification:
    checks.one_of("r", r, ("auto", "off"))
    with ignoring_project_libraries(folder):
        return verify_folder(folder, partial(_rerun, folder, data, r), expect)


def _rerun(
    folder: Path, data: Path | None, r: str, files: Mapping[str, bytes], needs_r: bool
) -> Rerun:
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
    styling = Styling.read(inside(folder, study.logo) if study.logo else None, None)
    again = Dossier.of(study, table, r if needs_r else "off", styling)
    templates = [each for each in files if study.templates and each.startswith("templates/")]
    return Rerun(
        again.results(), [name, "data/.gitattributes", *templates], partial(_source, again)
    )


def _source(again: Dossier, stored: dict[str, Any], formats: Sequence[str]) -> dict[str, bytes]:
    crosscheck = stored["crosscheck"]
    rows = tuple(
        Comparison(**row | {"tolerance": Tolerance(**row["tolerance"])})
        for row in crosscheck["comparisons"]
    )
    findings = replace(
        again.findings, crosscheck=Crosscheck(crosscheck["counts"], crosscheck["versions"], rows)
    )
    cover = replace(again.cover, provenance=stored["provenance"])
    return audit_source(findings, cover, formats) | again.styling.files()
