"""``cpreport tables``."""

from typing import Annotated

import typer

from cpreport.cli.terminal import emit
from cpreport.support import checks

_LAWS = (
    "kolmogorov, cramer-von-mises, watson, marked-t1 to marked-t4, monitor, sup-f, average-f or "
    "exponential-f. Default: all."
)


def tables(
    law: Annotated[str | None, typer.Argument(help=_LAWS)] = None,
    level: Annotated[
        list[float] | None, typer.Option(help="The test's level. Default: 0.1, 0.05 and 0.01.")
    ] = None,
    statistic: Annotated[
        list[float] | None, typer.Option(help="Print this statistic's p-value.")
    ] = None,
    dimension: Annotated[
        list[int] | None, typer.Option(help="Coefficients tested at once.")
    ] = None,
    gamma: Annotated[list[float] | None, typer.Option(help="The monitor's gamma.")] = None,
    ratio: Annotated[
        float | None, typer.Option(help="The monitor's horizon over the rows of its history.")
    ] = None,
    trim: Annotated[float | None, typer.Option(help="The F tests' share at each end.")] = None,
    form: Annotated[str, typer.Option("--format", help="text, csv, json or latex.")] = "text",
) -> None:
    """Print critical values or p-values of the limit laws. Most options may be repeated."""
    from cpreport.cli.limit_tables import limit_table

    checks.one_of("format", form, ("text", "csv", "json", "latex"))
    table = limit_table(
        law, level or [0.1, 0.05, 0.01], statistic or [], dimension or [1], gamma or [], ratio, trim
    )
    if form == "text":
        print(table.text(), end="")
    else:
        emit(getattr(table, form)())
