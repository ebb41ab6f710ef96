"""The examples of the README and docs/ run as a new user would type them, and the reference
covers the public interface."""

import hashlib
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib import resources
from pathlib import Path

import pytest
import typer
from made_up import ROOT

import cpreport as cp
from cpreport.cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml|output)\n(.*?)^```", re.M | re.S)
#: Of the file that the tutorial downloads. statsmodels installs the same one.
MACRODATA_SHA256 = "d93c0d3a7a77ef83c3af14e46032bb1d02ae3a512b22ab94159a8ca226fcf708"
REFERENCE = runpy.run_path(str(ROOT / "docs/site/reference_pages.py"))


#: The other pages' plain commands run in this process, which spares each its imports.
IN_A_SHELL = ("README.md", "tutorial.md")


def plain_commands(code):
    """Each command's arguments and exit codes, or nothing if the block needs a shell."""
    commands = []
    for line in filter(None, code.replace("\\\n", " ").splitlines()):
        command, may_alarm, _ = line.partition(" || test $? = 3")
        unquoted = re.sub(r'"[^"$`]*"', "", command)
        if not command.startswith("cpreport ") or re.search(r"[|&;<>$`*#']", unquoted):
            return []
        commands.append((shlex.split(command)[1:], (0, 3) if may_alarm else (0,)))
    return commands


def macrodata():
    content = (resources.files("statsmodels") / "datasets/macrodata/macrodata.csv").read_bytes()
    return content.replace(b"\r\n", b"\n")


@pytest.mark.parametrize(
    "page_path", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page_path, tmp_path, monkeypatch, cli):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    cp.load_example("nile").to_csv("nile.csv", index=False)
    cp.load_example("us-macro").to_csv("macro.csv", index=False)
    shutil.copytree(ROOT / "reports", "reports")
    Path("macrodata.csv").write_bytes(macrodata())
    names, printed = {}, []
    for language, code in BLOCK.findall(page_path.read_text()):
        if language == "python":
            exec(code, names)
            continue
        if language == "output":  # lines of the command before it
            assert [line for line in code.splitlines() if line not in printed] == [], printed
            continue
        if language == "toml":
            Path("study.toml").write_text(code)
            code = "cpreport report study.toml --r off --out out/study"
        commands = plain_commands(code)
        if commands and page_path.name not in IN_A_SHELL:
            runs = [cli(*arguments) for arguments, _ in commands]
            for (status, _, err), (_, allowed) in zip(runs, commands, strict=True):
                assert status in allowed, err
            printed = [line for _, out, err in runs for line in (err + out).splitlines()]
            continue
        done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        printed = [*done.stderr.splitlines(), *done.stdout.splitlines()]
    plt.close("all")


def test_the_tutorial_is_run_on_the_file_that_it_downloads():
    assert hashlib.sha256(macrodata()).hexdigest() == MACRODATA_SHA256


@pytest.mark.parametrize("page_path", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page_path):
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", page_path.read_text()):
        if target.startswith("https://"):
            continue
        path = page_path.parent / target if target else page_path
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_and_command_has_its_page():
    pages = REFERENCE["pages"]()
    for name in [*cp.__all__, "Verdict", "Audit", "Rolling", "Verification", "Step"]:
        page = pages.get(f"functions/{name}.md") or pages[f"classes/{name}.md"]
        assert re.search(rf"^\.\. auto\w+:: cpreport[\w.]*\.{name}$", page, re.M)

    def check(name, command):
        page = pages[f"commands/{name}.md"]
        assert command.help, name
        for parameter in command.params:
            assert parameter.help, (name, parameter.name)
            assert f"| `{parameter.opts[0]}" in page or f"| `[{parameter.opts[0]}" in page
        for child, inner in getattr(command, "commands", {}).items():
            check(f"{name}-{child}", inner)

    check("cpreport", typer.main.get_command(app))


@pytest.mark.parametrize("name", REFERENCE["public_objects"]())
def test_docstrings_cover_every_argument_field_and_kind_of_result(name):
    objects = REFERENCE["public_objects"]()
    found = objects[name][1]
    if inspect.isclass(found):
        parts = [field for field in getattr(found, "__dataclass_fields__", ()) if field[0] != "_"]
    else:
        signature = inspect.signature(found)
        parts, kind = list(signature.parameters), signature.return_annotation
        assert not kind.__module__.startswith("cpreport") or kind.__name__ in objects
    assert [part for part in parts if not re.search(rf"\b{part}\b", found.__doc__)] == []


def test_the_citation_is_of_this_version():
    assert f"version: {cp.__version__}" in (ROOT / "CITATION.cff").read_text().splitlines()
