"""``cpreport batch``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cpreport.cli.options import (
    DATA_OPTIONS,
    Engine,
    Formats,
    Out,
    Scheduler,
    WorkerCount,
    with_options,
)
from cpreport.cli.report import STUDY_OPTIONS, study_from, with_absolute_paths
from cpreport.cli.terminal import say, show
from cpreport.support import checks
from cpreport.support.errors import InputError


@with_options(entries=STUDY_OPTIONS, reading=DATA_OPTIONS)
def batch(
    sources: Annotated[list[str], typer.Argument(help="One table, or study files.")],
    entries: dict[str, Any],
    reading: dict[str, Any],
    by: Annotated[str | None, typer.Option(help="The column that names each row's series.")] = None,
    response: Annotated[
        list[str] | None,
        typer.Option(help="A column to put for {response} in the formula; '*' takes all."),
    ] = None,
    reports: Annotated[
        str, typer.Option(help="Full reports for: flagged, all or none.")
    ] = "flagged",
    out: Out = Path("out/batch"),
    formats: Formats = "html",
    engine: Engine = "auto",
    r: Annotated[
        str, typer.Option("--r", help="Compare each report with R: auto or off.")
    ] = "auto",
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
) -> None:
    """Audit many series, with a false discovery rate across them. Run it again to resume."""
    from cpreport.report.render import checked_formats
    from cpreport.support.tasks import Workers
    from cpreport.workflow import series
    from cpreport.workflow.batch import Output, run_batch

    output, pool = Output(reports, checked_formats(formats), engine, r), Workers(workers, scheduler)
    level, title = entries.get("level", 0.05), entries.get("title", "")
    checks.one_of("level", str(level), ("0.1", "0.05", "0.01"))
    if (by or response) and len(sources) == 1:
        if response and not sources[0].lower().endswith(".toml"):
            entries.setdefault("formula", f"{series.RESPONSE} ~ 1")
        study, folder = study_from(sources[0], entries, reading)
        study.plan(r)  # a bad option is the batch's fault, not each series'
        found = list(series.of_table(study, folder, by, response or []))
        level, title = study.level, study.title
    elif not (by or response) and all(source.lower().endswith(".toml") for source in sources):
        entries.pop("title", None)
        found = list(series.of_studies(sources, reading, with_absolute_paths(entries)))
    else:
        raise InputError("Give one table with --by or --response, or else study files alone.")
    for notice in dict.fromkeys(text for s in found if s.study for text in s.study.notices()):
        say(f"notice: {notice}")
    lines = run_batch(found, out, level, title, output, pool)
    errors = [line for line in lines if line.problem]
    if len(errors) == len(lines):
        raise InputError(
            "No series could be tested. " + (errors[0].problem if errors else "Check --response.")
        )
    for line in errors[:10]:
        say(f"warning: {line.key}: {line.problem}")
    say(
        f"{len(lines):,} series: {sum(line.flagged for line in lines):,} flagged, "
        f"{len(errors):,} with errors."
    )
    show(out / "index.html")
