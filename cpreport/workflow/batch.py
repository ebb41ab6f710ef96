"""Many audits at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cpreport.data.formula import parse_formula
from cpreport.findings.screening import benjamini_hochberg, draws_needed, screen
from cpreport.report.batch_index import Line, index_source
from cpreport.report.render import find_engine, render
from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.progress import track
from cpreport.support.tasks import Workers, digest, resumed
from cpreport.workflow.dossier import Dossier
from cpreport.workflow.folder import read_manifest, write_folder
from cpreport.workflow.provenance import provenance
from cpreport.workflow.series import Series
from cpreport.workflow.sources import sample_of, stored
from cpreport.workflow.study import DataSection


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


def run_batch(
    series: Sequence[Series],
    folder: Path,
    level: float,
    title: str,
    output: Output,
    workers: Workers,
) -> list[Line]:
    """Screen every series, write the reports, then the index. Finished work is not done again."""
    engine = find_engine(output.engine)

    def screened(chosen: Sequence[Series], draws: int, label: str) -> dict[str, dict[str, Any]]:
        tasks = {digest([each.fingerprint, draws]): (each, draws) for each in chosen}
        results = resumed(_screened, tasks, folder / "parts", workers, label).values()
        return {each.key: result for each, result in zip(chosen, results, strict=True)}

    found = screened(series, 0, "Testing")
    if floored := [each for each in series if found[each.key].get("at_floor")]:
        found |= screened(floored, draws_needed(len(series), len(floored), level), "Refining")
    lines = [Line(s.key, s.study.seed if s.study else None, **found[s.key]) for s in series]
    tested = {i: line.pvalue for i, line in enumerate(lines) if line.pvalue is not None}
    for i, adjusted in zip(tested, benjamini_hochberg(list(tested.values())), strict=True):
        lines[i] = replace(lines[i], adjusted=adjusted, flagged=adjusted <= level)

    wanted = {
        each.key: each
        for each, line in zip(series, lines, strict=True)
        if not line.problem
        and (output.reports == "all" or (output.reports == "flagged" and line.flagged))
    }
    problems = _write_reports(wanted, folder / "reports", output, workers)
    for i, line in enumerate(lines):
        if line.key in problems:
            lines[i] = replace(line, note=f"The report failed: {problems[line.key]}")
        elif line.key in wanted:
            lines[i] = replace(
                line, report=f"reports/{wanted[line.key].folder}/report.{output.formats[0]}"
            )

    files = index_source(lines, level, title, provenance())
    index = {
        "index.html": render(files, ["html"], engine)["report.html"],
        "summary.csv": files["tables/summary.csv"],
    }
    write_folder(folder, index, engine.manifest_entry())
    return lines


def _described(error: Exception) -> str:
    """One series must not stop the rest, whatever goes wrong with it."""
    return str(error) if isinstance(error, InputError) else f"Internal error: {error!r}"


def _screened(task: tuple[Series, int]) -> dict[str, Any]:
    series, draws = task
    if series.study is None or series.table is None:
        return {"problem": series.problem}
    try:
        return screen(sample_of(series.study, series.table), series.study.plan("off"), draws)
    except Exception as error:
        return {"problem": _described(error)}


def _stamp(series: Series, output: Output) -> str:
    return digest([series.fingerprint, series.styling, output.formats, output.engine, output.r])


def _write_reports(
    wanted: dict[str, Series], folder: Path, output: Output, workers: Workers
) -> dict[str, str]:
    """The parent alone writes. Returns what went wrong, by key."""
    tasks = {key: (series, output) for key, series in wanted.items()}
    for key, series in wanted.items():
        with suppress(InputError):
            manifest = read_manifest(folder / series.folder)
            whole = all((folder / series.folder / name).exists() for name in manifest["files"])
            if whole and manifest.get("batch") == _stamp(series, output):
                del tasks[key]
    problems = {}
    for key, made in track(workers.run(_report, tasks), len(tasks), "Writing reports"):
        if isinstance(made, str):
            problems[key] = made
        else:
            about = {**made[1], "batch": _stamp(wanted[key], output)}
            write_folder(folder / wanted[key].folder, made[0], about)
    return problems


def _report(task: tuple[Series, Output]) -> tuple[dict[str, bytes], dict[str, Any]] | str:
    series, output = task
    study, table = series.study, series.table
    assert study is not None and table is not None
    try:
        if table.content is None:  # a part of a file: its folder gets a file of its own
            table, time = stored(table, parse_formula(study.formula), study.data.time)
            kept = {"source": study.data.source, "from": study.data.start, "to": study.data.end}
            cleared = dict.fromkeys(DataSection.model_fields.keys() - {"start", "end", "missing"})
            study = study.changed({**cleared, **kept, "time": time})
        dossier = Dossier.of(study, table, output.r, series.styling)
        return dossier.folder(output.formats, output.engine)
    except Exception as error:
        return _described(error)
