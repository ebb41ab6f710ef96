"""``cpreport monitor --by``: a monitor for each series of a table, and one index of them."""

from dataclasses import replace
from pathlib import Path

from cpreport.batch.reports import folder_names
from cpreport.batch.series import groups_of
from cpreport.cli.watch import Job, watch
from cpreport.data.table import Table
from cpreport.data.time.spacing import time_label
from cpreport.methods.monitor.regression.step import ShiftAlarm
from cpreport.record.folder import write_folder
from cpreport.report.portfolio import Line, portfolio_source
from cpreport.report.render import find_engine, render
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError, quoted
from cpreport.support.files import json_text, os_errors, read_versioned, write_atomically
from cpreport.support.progress import track
from cpreport.support.release import release

FORMAT, FORMAT_VERSION = "cpreport-portfolio", 1
_KNOWN = "series.json"


def watch_each(
    job: Job, table: Table, by: str, states: Path | None, out: Path | None
) -> list[Line]:
    """Run the job on each series. One that fails does not stop the others.

    A series that has a state but no rows in the table is listed too, so that no alarm is lost.
    """
    if states and states.is_file():
        raise InputError(f"With --by, --state is a folder, and {quoted(states, 300)} is a file.")
    groups = dict(groups_of(table, by))
    names = _names(states, list(groups))
    lines = []
    for key in track(sorted(names), len(names), "Series"):
        rows = groups.get(key, [])
        part = replace(table, frame=table.frame.iloc[rows], places=table.places[rows])
        state = states / f"{names[key]}.json" if states else None
        if len(rows) or (state and state.exists()):
            lines.append(_line(job, key, part, state, out, f"reviews/{names[key]}"))
    return sorted(lines, key=lambda line: line.rank)


def _names(states: Path | None, keys: list[str]) -> dict[str, str]:
    """Give each series' file name. The folder remembers those of earlier runs."""
    if states and (states / _KNOWN).exists():
        keys = [*read_versioned(states / _KNOWN, FORMAT, FORMAT_VERSION)["series"], *keys]
    known = folder_names(dict.fromkeys(map(str, keys)))
    if states:
        with os_errors("write to", states):
            about = {"format": FORMAT, "format_version": FORMAT_VERSION, "series": list(known)}
            write_atomically(states / _KNOWN, json_text(about))
    return known


def _line(
    job: Job, key: str, rows: Table, state: Path | None, out: Path | None, review: str
) -> Line:
    try:
        run = watch(job, rows, state)
    except InputError as error:
        return Line(key=key, problem=str(error))
    monitor, alarm = run.monitor, run.monitor.alarm
    notes = [*([] if len(rows.frame) else ["The table has no rows of it."]), *run.step.warnings]
    line = Line(
        key=key,
        level=monitor.settings["level"],
        watched=monitor.n_monitored,
        horizon=monitor.settings["horizon"],
        closeness=monitor._peak() / monitor.critical_value,
        alarm=alarm and time_label(alarm.time),
        change=alarm.statement if isinstance(alarm, ShiftAlarm) else "",
        notes=" ".join(notes),
    )
    if out is None:
        return line
    title = f"{job.title or 'Monitoring review'}: {key}"
    try:
        first = monitor.write(
            out / review, formats=job.formats, engine=job.engine, title=title, data=rows
        )
    except InputError as error:
        return replace(line, problem=f"The review could not be written. {error}")
    return replace(line, review=f"{review}/{first.name}")


def write_index(job: Job, lines: list[Line], by: str, out: Path) -> Path:
    engine = find_engine(job.engine)
    files = portfolio_source(lines, job.title or f"Monitoring by {by}", release())
    stored = {"format": FORMAT, "format_version": FORMAT_VERSION, "series": plain(lines)}
    kept = {
        "index.html": render(files, ["html"], engine)["report.html"],
        "summary.csv": files["tables/series.csv"],
        "portfolio.json": json_text(stored).encode(),
    }
    write_folder(out, kept, engine.manifest_entry(), kind="portfolio")
    return out / "index.html"
