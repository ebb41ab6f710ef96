"""What a batch's index says, and how wide it is."""

import hashlib

import numpy as np
from batches import FLAGS, summary, write_panel

from cpreport.plots.sketch import sketch_of
from cpreport.report.batch_index import Line, Origin, index_source
from cpreport.report.render import find_engine, render


def test_the_index_names_its_formula_and_data_and_says_what_moved(cli, tmp_path):
    panel = write_panel(tmp_path / "p.csv", 2)
    cli("batch", panel, *FLAGS, "--workers", 1, "--reports", "none", "--out", tmp_path / "o")
    page = " ".join((tmp_path / "o/index.html").read_text().split())
    for words in ("sales ~ 1", "p.csv", hashlib.sha256(panel.read_bytes()).hexdigest()):
        assert words in page
    moved = summary(tmp_path / "o")[0]["What moved"]
    assert "2003-06" in moved
    assert "What moved" in page


def test_an_index_of_several_studies_fits_a_laptops_screen(page, tmp_path):
    lines = [
        Line(
            f"studies/retail/mortgages_north_west_{k}.toml",
            4_000_000_000,
            rows=1_000_000,
            read=["1,000,000 of 1,000,000 rows used, by reporting_month, 2001-01 to 2020-12."],
            pvalue=1.2e-5,
            adjusted=1.2e-5,
            flagged=True,
            outcome="borderline",
            moved="After 2003-06, the coefficient of loan_to_value went from 0.123 to 0.456. " * 3,
            sketch=sketch_of(np.arange(50.0), [20]),
            note="One fit stays wrong for long stretches. A yearly cycle was allowed for.",
            origin=Origin("default ~ loan_to_value + score", f"north_west_{k}.csv", f"{k}" * 64),
        )
        for k in range(3)
    ]
    files = index_source(lines, 0.05, "", "1.0")
    index = tmp_path / "index.html"
    index.write_bytes(render(files, ["html"], find_engine("pandoc"))["report.html"])
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(index.as_uri())
    assert "2" * 64 in page.inner_text("body")
    overflows = "parts => parts.map(part => part.scrollWidth - part.clientWidth)"
    assert set(page.eval_on_selector_all("html, .table-frame", overflows)) == {0}
