""".ci/run says what it lacks before it does any work."""

import os
import shutil
import subprocess

import pytest
from made_up import ROOT


@pytest.fixture
def ci_run(tmp_path):
    """This runs a copy of the script, beside a Makefile that only prints the data folder."""
    checkout = tmp_path / "checkout"
    shutil.copytree(ROOT / ".ci", checkout / ".ci")
    (checkout / "Makefile").write_text(
        "system-packages lint docs lowest test-validation test:\n\t@echo $(CPREPORT_DATA)\n"
    )

    def run(**variables):
        environment = {"PATH": os.environ["PATH"], **variables}
        command = [checkout / ".ci/run"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    return run


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({}, "CPREPORT_DATA is not set, and there is no ../shared/data."),
        ({"CPREPORT_DATA": "absent"}, "CPREPORT_DATA is 'absent', which is no folder."),
    ],
)
def test_without_the_data_folder_it_stops_and_says_why(ci_run, variables, cause):
    done = ci_run(**variables)
    assert done.returncode == 2
    assert cause in done.stderr
    assert "Set CPREPORT_DATA" in done.stderr
    assert done.stdout == ""


def test_it_finds_the_data_folder_beside_the_checkout(ci_run, tmp_path):
    (tmp_path / "shared/data").mkdir(parents=True)
    done = ci_run()
    assert done.returncode == 0
    assert done.stdout.splitlines() == [str(tmp_path / "shared/data")] * 6
