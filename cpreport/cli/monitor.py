"""``cpreport monitor``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cpreport.cli.options import DATA_OPTIONS, Data, Json, assignments, with_options
from cpreport.cli.terminal import ALARM, say, show_result
from cpreport.methods.common.entry import Option
from cpreport.methods.registry import MONITOR_OPTIONS

_RULE = (
    *MONITOR_OPTIONS,
    Option("level", float, "The chance of a false alarm. Default: 0.05."),
    Option("horizon", int, "New rows to watch. Default: no end."),
)


@with_options(rule=_RULE, reading=[option for option in DATA_OPTIONS if option.name != "to"])
def monitor(
    data: Data,
    rule: dict[str, Any],
    reading: dict[str, Any],
    state: Annotated[
        Path | None, typer.Option(help="The JSON file that keeps the monitor.")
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
    json: Json = False,
) -> None:
    """Watch new rows for a change. Exits with 3 once an alarm is raised.

    The first run fits the history. With --state, later runs go on from there, and may be given the
    whole file again or only its new rows.
    """
    from cpreport.cli.watch import watch
    from cpreport.study.file import data_section

    section = data_section({"path": data, **reading})
    starts = assignments("--start", start)
    step = watch(section, state, formula, history_end, starts, rule, lambda t: say(f"read: {t}"))
    show_result(step, json)
    if step.alarm:
        raise typer.Exit(ALARM)
