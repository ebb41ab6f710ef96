"""Options that several commands share, and commands built from tables of options."""

import inspect
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpreport.methods.common.entry import Option
from cpreport.support.errors import InputError, quoted

if TYPE_CHECKING:
    from cpreport.data.sample import Sample

Data = Annotated[str, typer.Argument(help="A table, or - for standard input.", show_default=False)]
Formula = Annotated[str, typer.Option(help="The model, such as 'y ~ a + log(b) + lag(y)'.")]
Seed = Annotated[int, typer.Option(help="The seed of every random draw.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
Out = Annotated[Path, typer.Option(help="The folder to write.")]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", help="Any of html,pdf,docx. Default: html.", show_default=False),
]
Engine = Annotated[str, typer.Option(help="What renders the report: auto, quarto or pandoc.")]
WorkerCount = Annotated[int | None, typer.Option(help="Processes. Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option(help="A Dask scheduler, as tcp://host:port.")]
WorkerWait = Annotated[int, typer.Option(help="Seconds to wait while Dask has no workers.")]
UseR = Annotated[str, typer.Option("--r", help="Compare with R: auto, require or off.")]

#: The keys of a study file's [data] section, as flags.
DATA_OPTIONS = (
    Option("time", str, "The time column; 'year,month' joins two; 'none' keeps row order."),
    Option("from", str, "The first time to use."),
    Option("to", str, "The last time to use. 1995 means the end of 1995."),
    Option("missing", str, "Rows with missing values: drop (the default) or error."),
    Option("dayfirst", bool, "Whether 01/02/1995 is in February or in January."),
    Option(
        "time_format",
        str,
        "strftime codes, or a word: spreadsheet, number, months, quarters, "
        "weeks, iso-weeks, mmwr-weeks, split-years, or fiscal:10 for a year from October.",
    ),
    Option("sheet", str, "A sheet or an R object, by name or number."),
    Option("encoding", str, "The text's encoding, such as utf-8 or cp1250."),
    Option("delimiter", str, "A character, or tab, space or none."),
    Option("decimal", str, "The decimal mark, '.' or ','. The other groups thousands."),
    Option("header", int, "The line that holds the names; 0 if none does."),
    Option("first_row", int, "The first line of data."),
    Option("last_row", int, "The last line of data."),
    Option("na", str, "A further mark of a missing value.", many=True),
    Option("not_na", float, "A number, such as -999, that is data and no such mark.", many=True),
    Option("where", str, "Keep only the rows with COLUMN=VALUE.", many=True),
    Option("calendar", str, "regular, or observed to take the rows as consecutive."),
)
_SINGULARS = {"events": "event"}
_OPPOSITES = {"dayfirst": "monthfirst"}


def with_options(
    **groups: Iterable[Option],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each option. It receives each group as a dict of those given."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        flags = {
            f"{group}_{o.name}": (group, o) for group, options in groups.items() for o in options
        }

        def run(**values: Any) -> None:
            given: dict[str, dict[str, Any]] = {group: {} for group in groups}
            for name, (group, option) in flags.items():
                value = values.pop(name)
                if value is not None and value != []:
                    given[group][option.name] = value
            command(**values, **given)

        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own]
        parameters += [_parameter(name, option) for name, (_, option) in flags.items()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        return run

    return decorate


def _parameter(name: str, option: Option) -> inspect.Parameter:
    word = option.name.replace("_", "-")
    word = _SINGULARS.get(word, word)
    flag = (
        f"--{word}/--{_OPPOSITES.get(word, 'no-' + word)}" if option.kind is bool else f"--{word}"
    )
    kind: Any = list[option.kind] if option.many else option.kind  # type: ignore[name-defined]
    annotation = Annotated[kind | None, typer.Option(flag, help=option.help, show_default=False)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def load_sample(
    data: str, formula: str, reading: dict[str, Any], model: dict[str, Any]
) -> "Sample":
    """The sample that a command's arguments describe."""
    from cpreport.study.file import study_of
    from cpreport.study.sources import load_sample

    return load_sample(
        study_of({"formula": formula, **model, "data": {"path": data, **reading}}), Path()
    )


def assignments(flag: str, texts: list[str] | None) -> dict[str, Any]:
    """``name=value`` pairs, in repeated flags or between commas. Numbers become numbers."""
    found = {}
    for pair in (pair for text in texts or [] for pair in text.split(",")):
        name, sign, value = (part.strip() for part in pair.partition("="))
        if not (name and sign and value):
            raise InputError(f"{flag} holds {quoted(pair)}. Write name=value.")
        found[name] = _typed(value)
    return found


def value_lists(flag: str, texts: list[str] | None) -> dict[str, list[Any]]:
    """``name=a,b,c`` in repeated flags."""
    found = {}
    for first, *others in (text.split(",") for text in texts or []):
        [(name, value)] = assignments(flag, [first]).items()
        found[name] = [value, *(_typed(other.strip()) for other in others)]
    return found


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text, text)
