"""``cpreport test``: one command for each test in the registry."""

from collections.abc import Callable
from typing import Any

import typer

from cpreport.cli.options import DATA_OPTIONS, Data, Formula, Json, Seed, load_sample, with_options
from cpreport.cli.repeated import Command
from cpreport.cli.terminal import say_how_read, show_remarks, show_result
from cpreport.methods.common.entry import Method
from cpreport.methods.registry import COMMANDS, METHODS, MODEL_OPTIONS

app = typer.Typer(help="Run one test.", no_args_is_help=True, rich_markup_mode=None)


def _command(method: Method) -> Callable[..., None]:
    @with_options(options=method.options, model=MODEL_OPTIONS, reading=DATA_OPTIONS)
    def command(
        data: Data,
        formula: Formula,
        options: dict[str, Any],
        model: dict[str, Any],
        reading: dict[str, Any],
        seed: Seed = 1,
        json: Json = False,
    ) -> None:
        from cpreport.verdicts.single import remarks_on_test

        sample = load_sample(data, formula, reading, model)
        result = method.run(sample, options, seed)
        say_how_read(sample)
        show_result(result, json)
        if method.name in METHODS:
            show_remarks(remarks_on_test(method, sample, result, seed), json)

    return command


for _method in COMMANDS.values():
    _help = f"{_method.title}: detects {_method.detects}."
    app.command(_method.command, help=_help, short_help=_help, cls=Command)(_command(_method))
