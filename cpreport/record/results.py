"""Findings as the data of ``results.json``."""

import dataclasses
from collections.abc import Mapping
from importlib import resources
from typing import Any

from cpreport.data.spacing import time_label
from cpreport.findings.examine import Findings
from cpreport.methods.regression.working import whole
from cpreport.methods.result import Result
from cpreport.report.audit_report import Cover
from cpreport.support.arrays import plain

FORMAT, FORMAT_VERSION = "cpreport-results", 2


def schema_text() -> str:
    return resources.files("cpreport.record").joinpath("results.schema.json").read_text("utf-8")


def results_data(findings: Findings, cover: Cover) -> dict[str, Any]:
    sample = findings.sample
    sections = {name: _brief(part) for name, part in vars(findings).items() if name != "sample"}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": cover.title,
        "formula": sample.formula,
        "seed": cover.seed,
        "provenance": plain(cover.provenance),
        "data": {
            "source": cover.source,
            "sha256": cover.sha256,
            "time": sample.times.name,
            "first": time_label(sample.times[0]),
            "last": time_label(sample.times[-1]),
            "rows_used": whole(sample).nobs,
            **plain(sample.record),
        },
        **sections,
    }


def _brief(value: Any) -> Any:
    """Plain data without the paths, which have a value for every row and are in the figures."""
    if isinstance(value, Result):
        return value.to_dict(process=False)
    if dataclasses.is_dataclass(value) and not hasattr(value, "to_dict"):
        value = {name: part for name, part in vars(value).items() if not name.startswith("_")}
    if isinstance(value, Mapping):
        return {str(key): _brief(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_brief(item) for item in value]
    return plain(value)
