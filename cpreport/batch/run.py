"""A batch from start to end."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpreport.batch.reports import Output, Report, batch_reports, remove_outdated, write_reports
from cpreport.batch.series import Series
from cpreport.record.folder import check_writable, locked, write_folder
from cpreport.report.batch_index import Line, index_source
from cpreport.report.render import find_engine, render
from cpreport.study.sources import sample_of
from cpreport.support.failures import Failure, is_bad_input
from cpreport.support.parts import resumed
from cpreport.support.release import release
from cpreport.support.tasks import Workers, digest
from cpreport.verdicts.screening import benjamini_hochberg, draws_needed, screen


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
    with locked(folder):
        check_writable(folder, "batch")
        earlier = batch_reports(folder / "reports", folder / "summary.csv")
        lines = _adjusted(_screen_all(series, folder / "parts", level, workers), level)

        wanted = [
            each for each, line in zip(series, lines, strict=True) if _is_wanted(line, output)
        ]
        reports = write_reports(wanted, folder / "reports", output, workers)
        lines = [_with_report(line, reports.get(line.key), output) for line in lines]

        files = index_source(lines, level, title, release())
        index = {
            "index.html": render(files, ["html"], engine)["report.html"],
            "summary.csv": files["tables/summary.csv"],
        }
        write_folder(folder, index, engine.manifest_entry(), kind="batch")
        remove_outdated(earlier, reports)
    return lines


def _screen_all(
    series: Sequence[Series], store: Path, level: float, workers: Workers
) -> list[Line]:
    def screened(chosen: Sequence[Series], draws: int, label: str) -> dict[str, Line]:
        tasks = {digest([each.fingerprint, draws]): (each, draws) for each in chosen}
        results = resumed(_screened, tasks, store, workers, label).values()
        return {each.key: _line(each, result) for each, result in zip(chosen, results, strict=True)}

    lines = {s.key: Line(s.key, None, problem=s.problem, unfinished=s.unfinished) for s in series}
    lines |= screened([each for each in series if not each.problem], 0, "Testing")
    # More draws cannot change the list of flagged series through one that is on it already.
    floored = [line for line in _adjusted(list(lines.values()), level) if line.at_floor]
    if unflagged := {line.key for line in floored if not line.flagged}:
        draws = draws_needed(len(series), len(floored), level)
        lines |= screened([each for each in series if each.key in unflagged], draws, "Refining")
    return [replace(lines[each.key], origin=each.origin) for each in series]


def _screened(task: tuple[Series, int]) -> dict[str, Any]:
    series, draws = task
    assert series.study is not None and series.table is not None
    try:
        study = series.study
        return screen(sample_of(study, series.table), study.plan("off"), study.rule, draws)
    except Exception as error:
        if not is_bad_input(error):
            raise
        return {"problem": str(error)}


def _line(series: Series, result: dict[str, Any] | Failure) -> Line:
    seed = series.study.seed if series.study else None
    if isinstance(result, Failure):
        return Line(series.key, seed, problem=result.reason, unfinished=True)
    return Line(series.key, seed, **result)


def _adjusted(lines: Sequence[Line], level: float) -> list[Line]:
    tested = {line.key: line.pvalue for line in lines if line.pvalue is not None}
    adjusted = dict(zip(tested, benjamini_hochberg(list(tested.values())), strict=True))
    return [
        replace(line, adjusted=adjusted[line.key], flagged=adjusted[line.key] <= level)
        if line.key in adjusted
        else line
        for line in lines
    ]


def _is_wanted(line: Line, output: Output) -> bool:
    if output.reports == "flagged":
        return line.flagged
    return output.reports == "all" and not line.problem


def _with_report(line: Line, report: Report | Failure | None, output: Output) -> Line:
    if report is None:
        return line
    if isinstance(report, Failure):
        return replace(line, report_problem=report.reason)
    link = f"reports/{report.name}/report.{output.formats[0]}"
    return replace(line, report=link, r_failures=report.r_failures)
