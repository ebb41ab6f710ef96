"""What the R package takes from a new R session, and what it leaves there."""

import os
import subprocess
import sys
import venv

import pytest
from made_up import ROOT

pytestmark = [pytest.mark.r, pytest.mark.usefixtures("r_libraries")]

LOAD = f'for (file in dir("{ROOT.as_posix()}/r/R", full.names = TRUE)) source(file)\n'
INTERRUPT = """
cpreport_setup(Sys.getenv("OURS"))
reticulate::py_run_string(paste(
  "import pathlib; from cpreport.record.folder import write_folder",
  "write_folder(pathlib.Path('out'), {'results.json': b'{}'}, {})",
  sep = "\\n"
))
cat(tryCatch(
  { tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(3); "ignored" },
  interrupt = function(condition) "interrupted"
))
"""


@pytest.fixture
def said_by_r(tmp_path):
    def run(code, **variables):
        (tmp_path / "script.R").write_text(LOAD + code)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("RETICULATE_")}
        environment = inherited | {"OURS": sys.executable, **variables}
        command = ["Rscript", "script.R"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return (done.stdout + done.stderr).decode()

    return run


@pytest.fixture
def bare(tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    return str(tmp_path / "bare")


@pytest.mark.skipif(os.name != "posix", reason="It sends a signal.")
def test_ctrl_c_reaches_r_after_a_folder_is_written(said_by_r):
    assert said_by_r(INTERRUPT) == "interrupted"


@pytest.mark.parametrize(
    "choice",
    [
        'reticulate::use_virtualenv(Sys.getenv("BARE"))',
        'Sys.setenv(RETICULATE_PYTHON_ENV = Sys.getenv("BARE"))',
    ],
)
def test_no_other_python_stands_in_for_the_chosen_one(said_by_r, bare, choice):
    said = said_by_r(f"{choice}; find_python(NULL)", BARE=bare, VIRTUAL_ENV=sys.prefix)
    assert "bare/bin/python lacks the package cpreport" in said


@pytest.mark.parametrize("required", ["TRUE", "FALSE"])
def test_the_python_of_use_python_is_found(said_by_r, bare, required):
    code = f'reticulate::use_python(Sys.getenv("OURS"), {required}); cat(find_python(NULL))'
    assert said_by_r(code, VIRTUAL_ENV=bare) == sys.executable


def test_managed_is_no_path(said_by_r):
    said = said_by_r("cat(find_python(NULL))", RETICULATE_PYTHON="managed", VIRTUAL_ENV=sys.prefix)
    assert said == f"{sys.prefix}/bin/python"
