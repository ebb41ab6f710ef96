"""The R package builds, passes R CMD check, and passes its own tests against this Python."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from made_up import ROOT

import cpreport as cp


def test_the_two_packages_have_one_version():
    assert f"\nVersion: {cp.__version__}\n" in (ROOT / "r/DESCRIPTION").read_text()


@pytest.mark.r
@pytest.mark.usefixtures("r_libraries")
def test_r_cmd_check_passes_and_skips_no_test(tmp_path):
    # The check reads the index of each repository, so it is given an empty one on disk.
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    (tmp_path / "profile.R").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    environment = os.environ | {
        "RETICULATE_PYTHON": sys.executable,
        "CPREPORT_R_MANUAL": str(ROOT / "docs/r-package.md"),
        "R_PROFILE_USER": str(tmp_path / "profile.R"),
        "_R_CHECK_TESTS_NLINES_": "0",
        "LC_ALL": "C.UTF-8",
    }

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    shutil.copytree(ROOT / "r", tmp_path / "r")
    run("R", "CMD", "build", "r")
    options = ("--no-manual", "--install-args=--no-byte-compile")
    said = run("R", "CMD", "check", *options, f"cpreport_{cp.__version__}.tar.gz")
    assert "Status: OK" in said, said
    tests = (tmp_path / "cpreport.Rcheck/tests/testthat.Rout").read_text()
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", tests), tests
