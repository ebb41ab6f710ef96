"""``cpreport check``."""

from typing import Annotated, Any

import typer

from cpreport.cli.options import DATA_OPTIONS, Json, with_options
from cpreport.cli.report import RULE_OPTIONS, Source, study_from
from cpreport.cli.terminal import ALARM, say_how_read, show_result
from cpreport.support import checks


@with_options(entries=RULE_OPTIONS, reading=DATA_OPTIONS)
def check(
    source: Source,
    entries: dict[str, Any],
    reading: dict[str, Any],
    json: Json = False,
    fail_on: Annotated[
        str, typer.Option(help="Exit with 3 if: changed; or unsteady, which includes changed.")
    ] = "changed",
) -> None:
    """Give the verdict alone. It exits with 3 if it claims a change."""
    from cpreport.study.sources import load_sample

    checks.one_of("--fail-on", fail_on, ("changed", "unsteady"))
    study, folder = study_from(source, entries, reading)
    plan = study.plan("off")
    sample = load_sample(study, folder)
    found = study.rule.reach_verdict(sample, plan)
    say_how_read(sample)
    show_result(found, json)
    if found.outcome in ("changed", fail_on):
        raise typer.Exit(ALARM)
