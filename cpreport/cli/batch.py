"""``cpreport batch``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpreport.cli.options import (
    DATA_OPTIONS,
    Engine,
    Formats,
    Out,
    Scheduler,
    WorkerCount,
    WorkerWait,
    with_options,
)
from cpreport.cli.report import STUDY_OPTIONS, study_from, with_absolute_paths
from cpreport.cli.terminal import CHECK_FAILED, say, show
from cpreport.support import checks
from cpreport.support.errors import InputError

if TYPE_CHECKING:
    from cpreport.report.batch_index import Line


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
    formats: Formats = None,
    engine: Engine = "auto",
    r: Annotated[
        str, typer.Option("--r", help="Compare each report with R: auto or off.")
    ] = "auto",
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    worker_wait: WorkerWait = 60,
) -> None:
    """Audit many series, with a false discovery rate across them. Run it again to resume."""
    from cpreport.batch import series
    from cpreport.batch.reports import Output
    from cpreport.batch.run import run_batch
    from cpreport.report.render import checked_formats
    from cpreport.support.tasks import Workers

    output = Output(reports, checked_formats(formats or "html"), engine, r)
    pool = Workers(workers, scheduler, worker_wait)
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
    for notice in dict.fromkeys(text for s in found if s.study for text in s.study.rule.notices):
        say(f"notice: {notice}")
    if not found:
        raise InputError("No series could be tested. Check --response.")
    _conclude(run_batch(found, out, level, title, output, pool), out)


def _conclude(lines: "list[Line]", out: Path) -> None:
    bad_input = [line for line in lines if line.problem and not line.unfinished]
    failed = [line for line in lines if line.failure]
    if len(bad_input) == len(lines):
        raise InputError(f"No series could be tested. {bad_input[0].problem}")
    if first := next((line for line in lines if line.read), None):
        for text in first.read:
            say(f"read, {first.key}: {text}")
        say("The index says how each of the other series was read.")
    for line in bad_input[:10]:
        say(f"warning: {line.key}: {line.problem}")
    for line in failed[:10]:
        say(f"error: {line.key}: {line.failure}")
    say(
        f"{len(lines):,} series: {sum(line.flagged for line in lines):,} flagged, "
        f"{sum(bool(line.problem or line.failure) for line in lines):,} with errors."
    )
    if any(line.unfinished for line in lines):
        say("The batch is incomplete. Run the same command again to finish it.")
    show(out / "index.html")
    if failed:
        raise typer.Exit(CHECK_FAILED)
