"""The examples of the README and docs/ run as a new user would type them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from made_up import ROOT

import cpreport as cp

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize(
    "page_path", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page_path, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    cp.load_example("nile").to_csv("nile.csv", index=False)
    cp.load_example("us-macro").to_csv("macro.csv", index=False)
    shutil.copytree(ROOT / "reports", "reports")
    names = {}
    for language, code in BLOCK.findall(page_path.read_text()):
        if language == "python":
            exec(code, names)
            continue
        if language == "toml":
            Path("study.toml").write_text(code)
            code = "cpreport report study.toml --r off --out out/study"
        done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
    plt.close("all")


@pytest.mark.parametrize("page_path", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page_path):
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", page_path.read_text()):
        path = page_path.parent / target if target else page_path
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
