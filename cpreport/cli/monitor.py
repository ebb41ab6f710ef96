"""``cpreport monitor``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpreport.cli.options import (
    DATA_OPTIONS,
    Data,
    Engine,
    Formats,
    Json,
    assignments,
    with_options,
)
from cpreport.cli.terminal import ALARM, BAD_INPUT, say, show, show_result
from cpreport.methods.common.entry import Option
from cpreport.methods.registry import MODEL_OPTIONS, MONITOR_OPTIONS
from cpreport.support.errors import InputError

if TYPE_CHECKING:
    from cpreport.cli.watch import Job
    from cpreport.data.table import Table

_RULE = (
    Option("level", float, "The chance of a false alarm. Default: 0.05."),
    Option(
        "horizon",
        int,
        "New rows to watch. Default: no end; for a regression, the history's length.",
    ),
    *MONITOR_OPTIONS,
    *MODEL_OPTIONS,
    Option("seed", int, "The seed of a regression's boundary. Default: 1."),
)


@with_options(rule=_RULE, reading=[option for option in DATA_OPTIONS if option.name != "to"])
def monitor(
    data: Data,
    rule: dict[str, Any],
    reading: dict[str, Any],
    method: Annotated[
        str | None,
        typer.Option(help="regression, or quantile. Default: the state's, or else quantile."),
    ] = None,
    state: Annotated[
        Path | None, typer.Option(help="The JSON file that keeps the monitor; with --by, a folder.")
    ] = None,
    formula: Annotated[
        str | None, typer.Option(help="The model. Needed until the state exists.")
    ] = None,
    history_end: Annotated[
        str | None, typer.Option(help="The history's last time. Default: the whole first file.")
    ] = None,
    start: Annotated[
        list[str] | None, typer.Option(help="A nonlinear formula's starting values: b1=1,b2=0.5.")
    ] = None,
    renew: Annotated[
        bool, typer.Option("--renew", help="Close the spell after these rows, and start another.")
    ] = False,
    history_start: Annotated[
        str | None, typer.Option(help="With --renew, the new history's first time.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="Watch each value of this column apart.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write the review into this folder.")] = None,
    formats: Formats = None,
    engine: Engine = "auto",
    title: Annotated[str, typer.Option(help="The review's title.")] = "",
    json: Json = False,
) -> None:
    """Watch new rows for a change. Exits with 3 once an alarm is raised.

    The first run fits the history. With --state, later runs go on from there, and may be given the
    whole file again or only its new rows.
    """
    from cpreport.cli.watch import Job
    from cpreport.record.folder import check_writable
    from cpreport.report.render import checked_formats
    from cpreport.study.file import data_section
    from cpreport.study.sources import load_table

    section = data_section({"path": data, **reading})
    starts = assignments("--start", start)
    job = Job(
        selection=section.selection(),
        method=method,
        formula=formula,
        history_end=history_end,
        options=rule | ({"start": starts} if starts else {}),
        renew=renew,
        history_start=history_start,
        formats=checked_formats(formats or "html"),
        engine=engine,
        title=title,
    )
    if state is None and history_end is None:
        raise InputError("Give --state to keep a monitor, or --history-end to replay the file.")
    if out is None and (formats or title or engine != "auto"):
        raise InputError("--format, --engine and --title are for a review. Add --out.")
    if out:
        check_writable(out, "portfolio" if by else "review")
    table = load_table(section, Path(), formula or "")
    code = _many(job, table, by, state, out, json) if by else _one(job, table, state, out, json)
    if code:
        raise typer.Exit(code)


def _one(job: "Job", table: "Table", state: Path | None, out: Path | None, json: bool) -> int:
    from cpreport.cli.watch import watch

    run = watch(job, table, state)
    for line in run.account:
        say(f"read: {line}")
    for line in run.plan:
        say(line)
    show_result(run.step, json)
    if out:
        path = run.monitor.write(
            out, formats=job.formats, engine=job.engine, title=job.title, data=table
        )
        say(f"Fingerprint: {run.monitor.fingerprint}")
        say(str(path))
    return ALARM if run.step.alarm else 0


def _many(
    job: "Job", table: "Table", by: str, states: Path | None, out: Path | None, json: bool
) -> int:
    from cpreport.cli.portfolio import watch_each, write_index
    from cpreport.report.portfolio import chance_of_a_false_alarm, series_table

    lines = watch_each(job, table, by, states, out)
    listing = series_table(lines)
    show((listing.json() if json else listing.text()).rstrip("\n"))
    say(chance_of_a_false_alarm(lines))
    if out:
        say(str(write_index(job, lines, by, out)))
    if any(line.alarm is not None for line in lines):
        return ALARM
    return BAD_INPUT if any(line.problem for line in lines) else 0
