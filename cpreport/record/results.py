"""Findings as the data of ``results.json``."""

from functools import cache
from typing import Any

from cpreport.findings.advice import advise
from cpreport.findings.findings import Findings
from cpreport.methods.common.regression.working import whole
from cpreport.record.migrations import STEPS
from cpreport.record.results_model import Results
from cpreport.report.audit_report import Cover
from cpreport.support.arrays import plain
from cpreport.support.files import json_text

FORMAT, FORMAT_VERSION = "cpreport-results", STEPS[-1].version


@cache
def schema_text() -> str:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json_text(dialect | Results.model_json_schema())


def results_data(findings: Findings, cover: Cover) -> dict[str, Any]:
    """The model takes what it names, and nothing else."""
    sample = findings.sample
    data = {
        "source": cover.source,
        "sha256": cover.sha256,
        "time": sample.times.name,
        "first": sample.times[0],
        "last": sample.times[-1],
        "rows_used": whole(sample).nobs,
        **vars(sample.record),
    }
    results = Results.model_validate(
        {
            **vars(findings),
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "title": cover.title,
            "formula": sample.formula,
            "seed": cover.seed,
            "provenance": cover.provenance,
            "data": data,
            "identity": cover,
            "crosscheck": findings.crosscheck,
            "advice": advise(findings),
        }
    )
    return plain(results.model_dump(exclude_unset=True))
