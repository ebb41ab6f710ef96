"""The validation report."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cpreport.validation.casebook.answers import CASEBOOK, NOT_RUN
from cpreport.validation.casebook.monitored import monitored_table
from cpreport.validation.casebook.tables import casebook_tables
from cpreport.validation.equations import TRACES
from cpreport.validation.published import size_and_power, size_page
from cpreport.validation.suite import Evidence

from cpreport.crosscheck.comparison import tally
from cpreport.methods.registry import METHODS
from cpreport.record.folder import write_folder
from cpreport.record.provenance import provenance
from cpreport.report.comparisons import comparison_notes, comparison_table
from cpreport.report.document import compose
from cpreport.report.exhibits import Shown, Table
from cpreport.report.render import Engine, render
from cpreport.support.arrays import plain
from cpreport.support.files import json_text

_PAPERS = {
    "gradient_cusum": "wu-zhou",
    "marked_cusum": "mohr-neumeyer",
    "mean_shift": "juhl-xiao",
    "quantile_monitor": "ciuperca",
}
_STATUSES = (size_and_power.REPRODUCED, size_and_power.EXPLAINED, size_and_power.NOT_REPRODUCED)


def write_validation(
    evidence: Evidence, folder: Path, formats: Sequence[str], engine: Engine
) -> Path:
    made, papers = provenance(), [_PAPERS[name] for name in evidence.methods if name in _PAPERS]
    items = [
        item
        for item in size_and_power.judged(size_and_power.recorded())
        if item.cell.table.startswith(tuple(papers))
    ]
    sections: dict[str, list[dict[str, Any]]] = {"other_code": [], "own_code": [], "papers": []}
    tables = [_overview(evidence), _traces(evidence), *casebook_tables(evidence.casebook)]
    tables += [monitored_table(evidence.monitored)] if evidence.monitored else []
    for kind, title, table, notes in _parts(evidence):
        sections[kind].append({"title": title, "key": table.key, "notes": notes})
        tables.append(table)
    recorded = size_page.study_tables(items) if items else []
    statuses = [item.status for item in items]
    context = {
        "title": f"Validation of cpreport {made['versions']['cpreport']}",
        "author": "",
        "date": datetime.now(UTC).date().isoformat(),
        "provenance": made,
        "evidence": evidence,
        "ran": sum(row.status != "not run" for row in evidence.comparisons),
        "cases_ran": sum(row.outcome != NOT_RUN for row in evidence.casebook),
        "sections": sections,
        "recorded": [table.key for table in recorded],
        "recorded_about": items and f"{size_page.provenance(items)} {size_page.LEGEND}",
        "cells": {status: statuses.count(status) for status in _STATUSES},
        "remarks": {
            paper: size_page.REMARKS[paper] for paper in papers if paper in size_page.REMARKS
        },
    }
    files = compose(["validation.qmd.j2"], context, tables + recorded, formats)
    files |= render(files, formats, engine)
    head: dict[str, Any] = {"format": "cpreport-validation", "format_version": 1}
    head["provenance"] = {"created": datetime.now(UTC).isoformat(timespec="seconds"), **made}
    files["validation.json"] = json_text(head | _stored(evidence)).encode()
    write_folder(folder, files, engine.manifest_entry(), "validation")
    return folder / f"report.{formats[0]}"


def _stored(evidence: Evidence) -> dict[str, Any]:
    names = ("versions", "other_code", "own_code", "papers", "casebook")
    return {name: plain(getattr(evidence, name)) for name in names}


def _title(method: str) -> str:
    return METHODS[method].title if method in METHODS else method.replace("_", " ").capitalize()


def _overview(evidence: Evidence) -> Table:
    rows = []
    for kind, own in [("other people's", evidence.other_code), ("our own", evidence.own_code)]:
        for method in dict.fromkeys(row.method for row in own):
            counts = tally(row for row in own if row.method == method)
            rows.append([_title(method), kind, *counts.values()])
    return Table(
        "overview",
        "Live comparisons with R.",
        ["Method", "R code", "Pass", "Fail", "Not run"],
        rows,
    )


def _parts(evidence: Evidence) -> Iterator[tuple[str, str, Table, list[str]]]:
    for kind in ("other_code", "own_code"):
        every = getattr(evidence, kind)
        for method in dict.fromkeys(row.method for row in every):
            rows = [row for row in every if row.method == method]
            key = f"{kind}-{method}".replace("_", "-")
            table = comparison_table(key, f"{_title(method)} beside R.", rows)
            yield kind, _title(method), table, comparison_notes(rows)
    for number, source in enumerate(dict.fromkeys(row.source for row in evidence.papers), 1):
        found = [row for row in evidence.papers if row.source == source]
        cells = [
            [
                row.quantity,
                None if row.published is None else Shown(row.published, str(row.published)),
                row.ours,
                "FAIL" if row.failed else row.status,
                row.cause,
            ]
            for row in found
        ]
        header = ["Quantity", "Published", "cpreport", "Result", "Cause"]
        criteria = dict.fromkeys(row.criterion for row in found if row.criterion)
        notes = [f"Reproduced means {criterion}." for criterion in criteria]
        yield "papers", source, Table(f"published-{number}", f"{source}.", header, cells), notes


def _traces(evidence: Evidence) -> Table:
    ran = [row.code for row in evidence.comparisons if row.status != "not run"]
    ran += [row.source for row in evidence.papers if row.status != "not run"]
    ran += [CASEBOOK for row in evidence.casebook if row.outcome != NOT_RUN]
    rows = [
        [
            trace.equation,
            trace.function,
            "; ".join(f"{check} ({ran.count(check) or 'not run'})" for check in trace.checks)
            or "no outside figure exists; the unit tests hold the generator to the exact law of t4",
        ]
        for trace in TRACES
        if trace.method in evidence.methods
    ]
    caption = "From equations to code, with the checks that cover it and their rows in this run."
    return Table("equations", caption, ["Equation", "Function", "Checks"], rows)
