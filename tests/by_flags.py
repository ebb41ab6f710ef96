"""The sample that ``cpreport check`` would test, from the same flags."""

from typing import Any

import typer

from cpreport.cli.options import DATA_OPTIONS, with_options
from cpreport.cli.report import RULE_OPTIONS, study_from
from cpreport.study.sources import load_sample

_APP = typer.Typer()
_SAMPLES = []


@_APP.command()
@with_options(entries=RULE_OPTIONS, reading=DATA_OPTIONS)
def _read(source: str, entries: dict[str, Any], reading: dict[str, Any]):
    _SAMPLES.append(load_sample(*study_from(source, entries, reading)))


_COMMAND = typer.main.get_command(_APP)


def sample_by_flags(path, formula, *flags):
    _COMMAND.main([str(path), "--formula", formula, *flags], standalone_mode=False)
    return _SAMPLES.pop()
