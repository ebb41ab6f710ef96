"""A study that has been run, and the files of its report folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.table import Table
from cpreport.findings.examine import examine
from cpreport.findings.findings import Findings
from cpreport.findings.with_r import ComparisonInR
from cpreport.record.provenance import provenance
from cpreport.record.results import results_data, schema_text
from cpreport.record.verify.differences import line_marks
from cpreport.report.audit_report import Cover, audit_source, draw_ahead
from cpreport.report.excerpts import excerpts
from cpreport.report.render import find_engine, render
from cpreport.study.file import Study
from cpreport.study.sources import described, sample_of
from cpreport.study.styling import NARRATIVE, Styling
from cpreport.support.files import json_text
from cpreport.support.progress import stage


@dataclass(frozen=True)
class StudyRun:
    """What ``audit``, ``verify`` and batches all work from."""

    study: Study
    table: Table
    styling: Styling
    findings: Findings
    cover: Cover
    drawn: Mapping[str, bytes]

    @classmethod
    def of(
        cls,
        study: Study,
        table: Table,
        r: str,
        styling: Styling,
        formats: Sequence[str] | None = None,
        exhaustive: bool = False,
    ) -> "StudyRun":
        """Given the ``formats`` to come, it draws the figures while R is at work."""
        plan = replace(study.plan(r), exhaustive=True) if exhaustive else study.plan(r)
        sample = sample_of(study, table)
        complete = sample_of(study.changed(exclude=None), table) if study.exclude else None
        with ComparisonInR(switched_off=r == "off") as in_r:
            findings, drawn = examine(sample, plan, study.rule, in_r, complete), {}
            if formats is not None:
                stage("Drawing the figures")
                drawn = draw_ahead(findings, formats)
            findings = replace(findings, from_r=findings.crosscheck)
        cover = Cover(
            title=study.title or f"Stability of {study.formula}",
            author=study.author,
            source=described(study.data, table),
            sha256=table.sha256(),
            seed=study.seed,
            provenance=provenance(),
            date=study.cover_date(),
            notes=study.notes,
            logo=styling.logo,
            templates=styling.templates,
            narrative=styling.narrative,
            model_id=study.model_id or "",
            model_owner=study.model_owner or "",
            model_version="" if study.model_version is None else str(study.model_version),
        )
        return cls(study, table, styling, findings, cover, drawn)

    def results(self) -> dict[str, Any]:
        return results_data(self.findings, self.cover)

    def folder(
        self, formats: Sequence[str], engine: str, copy_data: bool = True
    ) -> tuple[dict[str, bytes], dict[str, Any]]:
        """The folder's files, and what its manifest says beside their hashes."""
        found = find_engine(engine)
        files = audit_source(self.findings, self.cover, formats, self.drawn) | self.styling.files()
        files |= render(files, formats, found)
        files |= self._inputs(copy_data)
        results = self.results()
        files |= excerpts(results)
        files["results.json"] = json_text(results).encode()
        files["results.schema.json"] = schema_text().encode()
        about = found.manifest_entry()
        if b"\0" not in (self.table.content or b"\0"):
            about["data_lines"] = line_marks(self.table.content or b"")
        return files, about

    def _inputs(self, copy_data: bool) -> dict[str, bytes]:
        """The study as the folder keeps it, naming nothing outside, and the files that it names."""
        files = {}
        name = "data/" + re.sub(r"[^\w.-]", "_", self.table.source).lstrip(".")[-100:]
        if copy_data or self.study.data.example:
            files[name] = content = self.table.content or b""
            if b"\0" not in content and 0 < content.count(b"\r\n") < content.count(b"\n"):
                # verify can undo git's change of line ends, unless they were mixed.
                files["data/.gitattributes"] = f"/{name.removeprefix('data/')} -text\n".encode()
        study = self.study.changed(
            {"source": self.cover.source, "path": name, "example": None},
            logo=self.styling.logo or None,
            narrative=NARRATIVE if self.styling.narrative else None,
            templates="templates" if self.styling.templates else None,
        )
        return {**files, "study.toml": study.toml().encode()}
