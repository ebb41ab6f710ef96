"""The guide "Adding a test" is followed to the letter, in a copy of the package."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from made_up import ROOT

import cpreport as cp

GUIDE = (ROOT / "docs/architecture.md").read_text().partition("## Adding a test")[2]
BLOCKS = re.findall(r"^```\w+\n(.*?)^```", GUIDE, re.M | re.S)
MODULE, R_VERSION, ENTRY, STUDY, COMMANDS = BLOCKS[:5]
TEST, REPORT, VALIDATE = (shlex.split(line)[1:] for line in COMMANDS.splitlines())


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The package as it is installed, with the guide's three files. Numba's cache comes along."""
    home = tmp_path_factory.mktemp("toy")
    package = home / "cpreport"
    shutil.copytree(ROOT / "cpreport", package)
    shutil.copytree(ROOT / "templates", package / "templates")
    shutil.copytree(ROOT / "validation", package / "validation")
    (package / "validation/reference").rename(package / "reference")
    shutil.copytree(ROOT / "reports/nile/data", home / "reports/nile/data")

    (package / "methods/named/squared_sums.py").write_text(MODULE)
    (package / "reference/squared_sums.R").write_text(R_VERSION)
    registry = package / "methods/registry/named.py"
    source = registry.read_text()
    end = source.index("\n)\n", source.index("NAMED_CHECKS = (")) + 1
    entry = ENTRY.removeprefix("NAMED_CHECKS = (\n").removesuffix(")\n")
    registry.write_text(source[:end] + entry + source[end:])
    (home / "toy.toml").write_text(STUDY)
    return home


def python(home, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=home,
        env=os.environ | {"PYTHONPATH": str(home)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(home):
    python(home, "-m", "cpreport", *REPORT)
    return home / "out/toy"


def test_it_is_a_command_with_its_flag(home, nile):
    found = json.loads(python(home, "-m", "cpreport", *TEST, "--json"))
    assert found["method"] == "squared_sums"
    assert found["statistic"] == pytest.approx(cp.ols_cusum("volume ~ 1", nile).statistic)


def test_the_study_file_gives_its_option(folder):
    check = json.loads((folder / "results.json").read_text())["named_checks"][-1]
    assert check["title"] == "Squared sums"
    assert check["result"]["settings"]["summary"]["value"] == "max"


def test_the_report_has_its_row_and_its_setting(folder):
    tables = folder / "tables"
    assert "Squared sums,a lasting shift in" in (tables / "named.csv").read_text()
    assert "summary,how the path is summed,max" in (tables / "named-settings.csv").read_text()


def test_the_report_has_its_glossary_entry_and_its_reference(folder):
    glossary, _, references = (folder / "report.qmd").read_text().rpartition("#sec-references")
    assert "**Squared sums.** It squares a running total" in glossary
    assert "Writer, A. (2020)" in references


@pytest.mark.r
def test_the_report_compares_it_with_r(folder):
    rows = json.loads((folder / "results.json").read_text())["crosscheck"]["comparisons"]
    statuses = {row["quantity"]: row["status"] for row in rows if row["method"] == "squared_sums"}
    assert statuses == {"statistic": "pass", "change index": "pass"}


@pytest.mark.r
def test_the_validation_suite_gives_it_cases(home):
    python(home, "-m", "cpreport", *VALIDATE)
    rows = json.loads((home / "out/toy-validation/validation.json").read_text())["own_code"]
    assert len({row["case"] for row in rows}) == 6
    assert {row["status"] for row in rows} == {"pass"}


def test_the_r_package_finds_it_by_name(home):
    code = (
        "import cpreport as cp; from cpreport.for_r.by_name import registered_test\n"
        "test = registered_test('squared_sums')\n"
        "print(test('volume ~ 1', cp.load_example('nile'), summary='max').change.first_after)"
    )
    assert python(home, "-c", code).strip() == "1899"


def test_the_manual_has_its_reference(home):
    script = str(ROOT / "docs/site/reference_pages.py")
    code = f"import runpy; print(runpy.run_path({script!r})['pages']()['tests.md'])"
    assert "`cpreport test squared-sums`" in python(home, "-c", code)
