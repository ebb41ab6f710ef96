"""``cpreport simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from cpreport.cli.options import Out, Scheduler, Seed, WorkerCount, WorkerWait, value_lists
from cpreport.cli.terminal import CHECK_FAILED, say, show
from cpreport.support.errors import InputError
from cpreport.support.failures import Unfinished


def simulate(
    model: Annotated[str | None, typer.Argument(help="A model from --list.")] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--set", help="A parameter of the model: n=300, or delta=0,0.5,1 for a curve."
        ),
    ] = None,
    test: Annotated[
        str | None, typer.Option(help="The test to run. Default: that of the model's paper.")
    ] = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", help="An option of the test: statistic=t1,t2.")
    ] = None,
    level: Annotated[float, typer.Option(help="The level of the test.")] = 0.05,
    runs: Annotated[int, typer.Option(help="Simulated tables for each setting.")] = 1000,
    seed: Seed = 1,
    out: Out = Path("out/simulate"),
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    paper: Annotated[
        list[str] | None,
        typer.Option(
            help="Repeat the tables of wu-zhou, mohr-neumeyer, juhl-xiao, ciuperca or all."
        ),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the models.")] = False,
    worker_wait: WorkerWait = 60,
) -> None:
    """Measure size and power on the papers' models. Run it again to resume."""
    from cpreport.cli.power import model_table, power_study
    from cpreport.record.folder import check_writable, locked
    from cpreport.support.tasks import Workers

    if [bool(model), bool(paper), listing].count(True) != 1:
        raise InputError("Give one of a model, --paper and --list.")
    pool = Workers(workers, scheduler, worker_wait)
    try:
        if listing:
            show(model_table().text().rstrip())
        elif paper:
            from cpreport.validation.published.size_run import repeat_tables

            with locked(out):
                check_writable(out, "simulation")
                show(repeat_tables(paper, runs, seed, out, pool))
        else:
            grid, choices = value_lists("--set", parameters), value_lists("--option", options)
            table = power_study(str(model), grid, test, choices, level, runs, seed, out, pool)
            show(table.text().rstrip())
            say(f"Written to {out}.")
    except Unfinished as error:
        say(f"error: {error}")
        raise typer.Exit(CHECK_FAILED) from None
