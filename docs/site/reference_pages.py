"""A Markdown page for each public name and each command, from the docstrings and help texts."""

import inspect
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

import typer

import cpreport
from cpreport.cli.main import app
from cpreport.cli.options import DATA_OPTIONS
from cpreport.methods.registry import COMMANDS

#: The classes that users are handed and never import, each with its module.
RETURNED = {
    "Alarm": "cpreport.methods.monitor.step",
    "Audit": "cpreport.study.audit",
    "Rolling": "cpreport.methods.named.rolling",
    "Segment": "cpreport.methods.breaks.result",
    "Setting": "cpreport.methods.common.result",
    "Shift": "cpreport.methods.breaks.result",
    "Step": "cpreport.methods.monitor.step",
    "Verdict": "cpreport.verdicts.verdict",
    "Verification": "cpreport.record.verify.verification",
}
_READING = {"--" + option.name.replace("_", "-") for option in DATA_OPTIONS}


def public_objects() -> dict[str, tuple[str, Any]]:
    """Each name with its module and what it names."""
    modules = dict.fromkeys(cpreport.__all__, "cpreport") | RETURNED
    return {
        name: (modules[name], getattr(import_module(modules[name]), name))
        for name in sorted(modules)
    }


def commands(parent: Any = None) -> Iterator[Any]:
    """The context of each command, followed by those of its subcommands."""
    context = parent or typer.Context(typer.main.get_command(app), info_name="cpreport")
    yield context
    for inner in _children(context):
        yield from commands(inner)


def pages() -> dict[str, str]:
    """By path. Functions and classes lie apart, as some systems take Verdict.md for verdict.md."""
    found = {_command_path(context): _command_page(context) for context in commands()}
    found["tests.md"] = _tests_page()
    lists: dict[str, dict[str, str]] = {"functions": {}, "classes": {}}
    for name, (module, thing) in public_objects().items():
        kind = "classes" if inspect.isclass(thing) else "functions"
        found[f"{kind}/{name}.md"] = _python_page(name, module, thing)
        lists[kind][name] = re.sub(r":\w+:(?=`)", "", _first_paragraph(thing.__doc__))
    for kind, summaries in lists.items():
        rows = [(f"[`{name}`]({name}.md)", text) for name, text in summaries.items()]
        found[f"{kind}/index.md"] = _joined(
            f"# {kind.capitalize()}", _table(("Name", "Summary"), rows), toctree(summaries)
        )
    return found


def toctree(entries: Iterable[str], caption: str = "") -> str:
    """The entries of the site's sidebar."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["```{toctree}", *options, "", *entries, "```"])


def _python_page(name: str, module: str, thing: Any) -> str:
    directive = f".. autofunction:: {module}.{name}"
    if inspect.isclass(thing):
        directive = (
            f".. autoclass:: {module}.{name}\n   :members:\n   :inherited-members: Exception"
        )
    note = "cpreport returns this class, and does not export it." if name in RETURNED else ""
    return _joined(f"# {name}", note, f"```{{eval-rst}}\n{directive}\n```")


def _tests_page() -> str:
    """The page has a section for each entry of the registry."""
    parts = ["# Tests"]
    for name, method in COMMANDS.items():
        command = f"cpreport test {method.command}"
        ways = [f"[`{command}`](commands/{command.replace(' ', '-')}.md)"]
        if name in cpreport.__all__:
            ways.append(f"[`cp.{name}`](functions/{name}.md)")
        ways.append(f'`run_test("{name}", ...)` in R')
        parts += [
            f"## {_literal(method.title)}",
            f"It detects {_literal(method.detects)}. Run it as {' or '.join(ways)}.",
        ]
        if method.options:
            rows = [(f"`{option.name}`", _literal(option.help)) for option in method.options]
            parts.append(_table(("Option", "Meaning"), rows))
        parts += [_literal(work.citation) for work in method.works]
    return _joined(*parts)


def _children(context: Any) -> list[Any]:
    return [
        typer.Context(command, parent=context, info_name=name)
        for name, command in getattr(context.command, "commands", {}).items()
    ]


def _command_name(context: Any) -> str:
    return context.command_path.replace(" ", "-")


def _command_path(context: Any) -> str:
    return f"commands/{_command_name(context)}.md"


def _command_page(context: Any) -> str:
    command, children = context.command, _children(context)
    flags: dict[str, list[tuple[str, str]]] = {}
    for parameter in command.params:
        flag, text = parameter.get_help_record(context)
        heading = "Options" if flag.startswith("-") else "Arguments"
        if _READING & set(parameter.opts):
            heading = "Reading the data"
        flags.setdefault(heading, []).append((f"`{flag}`", _literal(text)))
    parts = [
        f"# {context.command_path}",
        _literal(inspect.cleandoc(command.help)),
        f"```text\n{command.get_usage(context)}\n```",
        _literal(command.epilog or ""),
    ]
    if children:
        rows = [
            (
                f"[`{child.info_name}`]({_command_name(child)}.md)",
                _literal(_first_paragraph(child.command.help)),
            )
            for child in children
        ]
        entries = [f"{child.info_name} <{_command_name(child)}>" for child in children]
        parts += ["## Commands", _table(("Command", "Summary"), rows), toctree(entries)]
    for heading in sorted(flags):
        parts += [f"## {heading}", _table(("Name", "Meaning"), flags[heading])]
    return _joined(*parts)


def _first_paragraph(text: str) -> str:
    return " ".join(text.partition("\n\n")[0].split())


def _literal(text: str) -> str:
    """Help texts are plain text, and no Markdown."""
    return re.sub(r"[\\`*_\[\]<>{}&~#]", r"\\\g<0>", text)


def _table(heads: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = [heads, ("---", "---"), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {name} | {text} |" for name, text in cells)


def _joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"
