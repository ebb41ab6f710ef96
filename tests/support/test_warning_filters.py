"""The warning filters belong to the caller, and to all of its threads."""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from made_up import ROOT

import cpreport as cp
from cpreport.plots.images import images


def test_only_the_command_line_touches_the_filters():
    touching = re.compile(r"catch_warnings|simplefilter|filterwarnings|resetwarnings")
    sources = [*(ROOT / "cpreport").rglob("*.py"), *(ROOT / "validation").rglob("*.py")]
    found = [path for path in sources if touching.search(path.read_text(encoding="utf-8"))]
    assert found == [ROOT / "cpreport/cli/terminal.py"]


def test_reads_that_overlap_leave_the_filters_alone(monkeypatch, nile, tmp_path):
    """The second starts after the first and ends after it, which undoes catch_warnings."""
    nile.to_parquet(tmp_path / "nile.parquet")
    cp.read_table(tmp_path / "nile.parquet")
    inside, leave = threading.Semaphore(0), [threading.Event(), threading.Event()]
    turns = iter(leave)

    def held(*_):
        turn = next(turns)
        inside.release()
        turn.wait(60)
        return nile

    monkeypatch.setattr(pd, "read_parquet", held)
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        reads = []
        for _ in leave:
            reads.append(pool.submit(cp.read_table, tmp_path / "nile.parquet"))
            assert inside.acquire(timeout=60)
        for turn, read in zip(leave, reads, strict=True):
            turn.set()
            read.result()
    assert warnings.filters == before


def test_a_figure_is_quiet_about_glyphs_without_a_filter(recwarn):
    seen = []

    def draw(axes):
        axes.set_title("水")
        seen.append(list(warnings.filters))

    images(lambda axes: None, ["svg"])
    images(draw, ["svg", "png"])
    assert seen == [warnings.filters]
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]
