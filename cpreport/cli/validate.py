"""``cpreport validate`` and ``cpreport doctor``."""

from pathlib import Path
from typing import Annotated

import typer

from cpreport.cli.options import Engine, Formats, Out, UseR
from cpreport.cli.terminal import CHECK_FAILED, say, show


def validate(
    out: Out = Path("out/validation"),
    method: Annotated[
        list[str] | None,
        typer.Option(help="Check only this part, such as mean-shift or named-checks."),
    ] = None,
    formats: Formats = None,
    engine: Engine = "auto",
    r: UseR = "auto",
) -> None:
    """Check every method against R and the papers, and write a validation report."""
    from cpreport.report.render import checked_formats, find_engine
    from cpreport.validation.document import write_validation
    from cpreport.validation.suite import run_suite

    chosen, found = checked_formats(formats or "html"), find_engine(engine)
    evidence = run_suite([name.replace("-", "_") for name in method or []], r)
    path = write_validation(evidence, out, chosen, found)
    for line in evidence.summary():
        say(line)
    show(path)
    if evidence.failed or (r == "require" and evidence.lacks_r):
        raise typer.Exit(CHECK_FAILED)


def doctor() -> None:
    """Tell what is installed, and the command that mends each gap."""
    from cpreport.cli.doctor import examine_machine

    for part in examine_machine():
        show(f"{'ok' if part.works else 'missing':8} {part.name:24} {part.detail}")
        if not part.works:
            show(f"{'':33} run: {part.remedy}")
