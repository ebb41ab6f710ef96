"""The ``cpreport`` command. Each subcommand imports its work only when it runs."""

import atexit
import copy
import gc
import inspect
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from cpreport import __version__
from cpreport.cli import batch, breaks, check, monitor, report, simulate, single, tables, validate
from cpreport.cli.repeated import Command
from cpreport.cli.terminal import BAD_INPUT, say, terminal
from cpreport.support.errors import InputError
from cpreport.support.memory import reuse_freed_memory

app = typer.Typer(
    help="Test whether a regression stayed stable over time.",
    epilog="Exit codes: 0 done, 1 a check failed, 2 bad input, 3 a change or an alarm.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_COMMANDS: list[Callable[..., None]] = [
    *(check.check, report.report, report.verify, breaks.breaks, batch.batch, monitor.monitor),
    *(tables.tables, simulate.simulate, validate.validate, validate.doctor),
]
for _command in _COMMANDS:
    # Left to itself, the list of commands cuts each description short.
    _summary = inspect.cleandoc(_command.__doc__ or "").partition("\n\n")[0]
    app.command(short_help=_summary, cls=Command)(_command)
app.add_typer(single.app, name="test")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cpreport {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def _app_for(arguments: list[str]) -> typer.Typer:
    """Leave out the commands that are not called. Typer takes a tenth of a second to build all."""
    called = [
        command
        for command in app.registered_commands
        if command.callback and arguments[:1] == [command.callback.__name__]
    ]
    if not called:
        return app
    smaller = copy.copy(app)
    smaller.registered_commands, smaller.registered_groups = called, []
    return smaller


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours
        # The libraries import many objects that never die. Sweeping them over and over, and
        # again at exit, takes a tenth of a report's time.
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
        reuse_freed_memory()
    try:
        with terminal():
            _app_for(sys.argv[1:] if arguments is None else arguments)(
                arguments, prog_name="cpreport"
            )
    except InputError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
