import doctest
import shutil
import subprocess
import sys
import zipfile

import pytest
from made_up import ROOT

import cpreport as cp


@pytest.mark.parametrize("name", cp.__all__)
def test_public_names_are_documented_and_their_examples_run(name):
    found = getattr(cp, name)
    assert found.__doc__
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(found, name, globs={}):
        assert runner.run(test).failed == 0


def test_the_command_line_starts_without_the_numerical_stack():
    code = "import sys, cpreport.cli.main; sys.exit(bool({'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_wheel_holds_every_source_file(tmp_path):
    source = tmp_path / "source"
    folders = {
        "cpreport": "cpreport",
        "templates": "cpreport/templates",
        "validation": "cpreport/validation",
    }
    for folder in folders:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{home}/{path.relative_to(source / folder).as_posix()}".replace(
            "validation/reference", "reference"
        )
        for folder, home in folders.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    assert expected - set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()) == set()
