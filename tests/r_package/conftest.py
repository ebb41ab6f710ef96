"""What the tests of the R package need."""

import os
import subprocess

import pytest


@pytest.fixture
def r_libraries():
    code = 'for (p in c("reticulate", "testthat", "zoo", "xts", "quantreg")) find.package(p)'
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=False)
    if done.returncode:
        required = "r" in os.environ.get("CPREPORT_REQUIRE", "").split(",")
        (pytest.fail if required else pytest.skip)(f"R check not run: {done.stderr.strip()}")
