"""What a program reads from standard output does not depend on the console."""

import io
import json
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from cpreport.cli import terminal
from cpreport.cli.main import main

NAME = "débit_řeky_水"


def on_cp1252(monkeypatch, action):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    with suppress(SystemExit), terminal.terminal():
        action()
    return console.buffer.getvalue()


@pytest.mark.parametrize("command", [["test", "ols-cusum"], ["breaks"]])
def test_json_is_utf8(monkeypatch, nile, tmp_path, command):
    nile.assign(**{NAME: nile["year"] % 7}).to_csv(tmp_path / "t.csv", index=False)
    arguments = [*command, str(tmp_path / "t.csv"), "--formula", f"volume ~ {NAME}"]
    printed = on_cp1252(monkeypatch, lambda: main([*arguments, "--json"])).decode()
    assert NAME in json.dumps(json.loads(printed), ensure_ascii=False)
    assert "débit_?eky" in on_cp1252(monkeypatch, lambda: main(arguments)).decode("cp1252")


@pytest.mark.parametrize("form", ["csv", "json", "latex"])
def test_tables_are_the_same_on_any_console(cli, monkeypatch, form):
    arguments = ["tables", "cramer-von-mises", "--format", form]
    expected = cli(*arguments)[1]
    assert on_cp1252(monkeypatch, lambda: main(arguments)).decode() == expected


def test_a_printed_path_can_be_opened(monkeypatch):
    assert on_cp1252(monkeypatch, lambda: terminal.show(Path(NAME))).decode() == f"{NAME}\n"
