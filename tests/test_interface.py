"""The two promises: released names keep working, and stored files keep opening."""

import inspect
import json
import shutil

import jsonschema
import pytest
import typer
from made_up import ROOT
from pytest import approx

import cpreport as cp
from cpreport.cli.main import app
from cpreport.record.results import schema_text
from cpreport.study.file import read_study

FIXTURES = ROOT / "tests/fixtures"


def interface():
    """A line for each public argument, member, command and flag."""

    def arguments(name, function):
        for place, p in enumerate(inspect.signature(function).parameters.values()):
            where = "*" if p.kind is p.KEYWORD_ONLY else place
            yield f"{name}({where}: {p.name}{'' if p.default is p.empty else f'={p.default!r}'})"
            if p.kind is p.VAR_KEYWORD:  # a new keyword before it breaks no call
                yield from (f"{name}({earlier}: {p.name})" for earlier in range(place))

    def flags(name, command):
        for child, inner in getattr(command, "commands", {}).items():
            yield from flags(f"{name} {child}", inner)
        yield from (f"{name} {flag}" for p in command.params for flag in p.opts + p.secondary_opts)

    for name in cp.__all__:
        found = getattr(cp, name)
        if not inspect.isclass(found):
            yield from arguments(name, found)
            continue
        yield name
        own = [base for base in found.__mro__ if base.__module__.startswith("cpreport")]
        members = {
            *(name for base in own for name in vars(base)),
            *getattr(found, "__dataclass_fields__", ()),
        }
        for member in sorted(member for member in members if member[0] != "_"):
            yield f"{name}.{member}"
            if inspect.isroutine(getattr(found, member, None)):
                yield from arguments(f"{name}.{member}", getattr(found, member))
    yield from flags("cpreport", typer.main.get_command(app))


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("interface*.txt")), ids=lambda p: p.name)
def test_the_released_interface_is_whole(path):
    assert set(path.read_text().splitlines()) - set(interface()) == set()


@pytest.mark.parametrize("folder", sorted(FIXTURES.glob("report-*")), ids=lambda path: path.name)
def test_a_stored_report_folder_opens_and_verifies(cli, folder):
    results = json.loads((folder / "results.json").read_text())
    assert read_study(folder / "study.toml").formula == results["formula"]
    jsonschema.validate(results, json.loads(schema_text()))
    code, out, _ = cli("verify", folder)
    assert code == 0, out


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("monitor-*.json")), ids=lambda path: path.name
)
def test_a_stored_monitor_goes_on_as_a_new_one_would(path, tmp_path, nile):
    """It was fitted to 1895 and fed to 1930."""
    fresh = cp.QuantileMonitor.fit("I(volume + lag(volume)) ~ 1", nile[:25], time="year")
    fresh.update(nile[:60])
    stored = cp.QuantileMonitor.load(shutil.copy(path, tmp_path))
    step = stored.update(nile)
    assert (step.n_seen_before, step.changed) == (60, ())
    assert step.detector == approx(fresh.update(nile).detector, rel=1e-9)
    assert step.alarm.time == fresh.alarm.time
