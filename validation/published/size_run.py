"""Simulating the papers' size and power tables again."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from cpreport.validation.published.size_and_power import Measured, judged
from cpreport.validation.published.size_cells import Cell, cells
from cpreport.validation.published.size_page import page

from cpreport.record.folder import write_folder
from cpreport.simulate.study import Rate, Scenario, run_scenarios
from cpreport.support import checks
from cpreport.support.tasks import Workers, digest

PAPERS = ("wu-zhou", "mohr-neumeyer", "juhl-xiao", "ciuperca")


def repeat_tables(
    papers: Sequence[str], runs: int, seed: int, folder: Path, workers: Workers
) -> Path:
    """Simulate the papers' tables, and write ``measured.csv`` and a page of them."""
    for paper in papers:
        checks.one_of("paper", paper, (*PAPERS, "all"))
    groups: dict[str, list[Cell]] = {}
    for cell in cells():
        if "all" in papers or cell.table.startswith(tuple(papers)):
            groups.setdefault(digest([cell.model, cell.parameters]), []).append(cell)
    scenarios = [
        Scenario(group[0].model, group[0].parameters, tuple(cell.trial for cell in group))
        for group in groups.values()
    ]
    rates = run_scenarios(scenarios, runs, seed, folder / "parts", workers)
    measured = [
        _measured(cell, rate, seed)
        for group, own in zip(groups.values(), rates, strict=True)
        for cell, rate in zip(group, own, strict=True)
    ]
    text = io.StringIO()
    rows = [[field.name for field in fields(Measured)], *map(astuple, measured)]
    csv.writer(text, lineterminator="\n").writerows(rows)
    files = {"measured.csv": text.getvalue(), "size-and-power.md": page(judged(measured))}
    write_folder(folder, {name: text.encode() for name, text in files.items()}, {}, "simulation")
    return folder / "size-and-power.md"


def _measured(cell: Cell, rate: Rate, seed: int) -> Measured:
    value, error = rate.rate, rate.error
    if cell.is_stop:
        value, error = rate.median_stop or math.inf, rate.median_stop_error or 0
    return Measured(
        cell.table, cell.row, cell.column, round(value, 5), round(error, 5), rate.runs, seed
    )
