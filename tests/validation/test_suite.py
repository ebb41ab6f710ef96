import json
import pkgutil

import numpy as np
import pytest
from cpreport.validation import studies
from cpreport.validation.cells import cells
from cpreport.validation.equations import TRACES
from cpreport.validation.own_code import reference_rows
from cpreport.validation.studies_page import page as sizes_page
from made_up import CLIPPED_TABLES, ROOT

from cpreport.fit import smoother
from cpreport.methods import mean_shift
from cpreport.methods.gradient import bootstrap
from cpreport.methods.monitor.detector import Detector
from cpreport.methods.registry import MAIN
from cpreport.methods.stability.windows import WindowFits

SLIP = 1 + 1e-5


@pytest.mark.r
@pytest.mark.data
def test_the_whole_suite_passes(cli, tmp_path, page):
    code, _, err = cli("validate", "--r", "require", "--out", tmp_path)
    found = json.loads((tmp_path / "validation.json").read_text())
    rows = found["other_code"] + found["own_code"]
    assert code == 0, err
    assert sum(row["status"] == "pass" for row in rows) >= 300
    assert {row["method"] for row in found["own_code"]} >= set(MAIN)
    assert all(row["peer"].startswith("sde::BM") for row in rows if row["status"] != "pass")
    missed = [
        row["quantity"] for row in found["papers"] if row["status"] in ("not reproduced", "not run")
    ]
    assert [name for name in missed if not name.endswith("SQ")] == [
        "30% point",
        "γ = 0.49, 10%",
        "γ = 0.49, 25%",
    ]
    covering = {row["peer"].partition(" (")[0] for row in rows} | {
        row["source"] for row in found["papers"]
    }
    assert {check for trace in TRACES for check in trace.checks} <= covering
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.evaluate(CLIPPED_TABLES), page.troubles) == ([], [])


def plant(method, monkeypatch):
    def spoil(owner, name, change=lambda value: value * SLIP):
        sound = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: change(sound(*a, **k)))

    if method == "gradient_cusum":
        spoil(bootstrap, "block_sums")
    elif method == "marked_cusum":
        monkeypatch.setitem(smoother._KERNELS, 4, np.array([3, -10 * SLIP, 7]) * 15 / 32)
    elif method == "global_stability":
        spoil(WindowFits, "scatter", lambda found: (found[0] * SLIP, found[1]))
    elif method == "mean_shift":
        spoil(mean_shift, "smooth_trend")
    else:
        spoil(Detector, "advance")


@pytest.mark.parametrize("method", MAIN)
def test_a_planted_error_turns_that_methods_rows_red(r, monkeypatch, method):
    plant(method, monkeypatch)
    assert any(row.status == "fail" for row in reference_rows(r, method))
    assert {row.status for row in reference_rows(r, "sq_test")} == {"pass"}


@pytest.mark.r
def test_a_failure_exits_with_one_and_heads_the_report(cli, monkeypatch, tmp_path):
    plant("mean_shift", monkeypatch)
    code, _, err = cli("validate", "--method", "mean-shift", "--out", tmp_path)
    assert (code, "FAIL: mean_shift" in err) == (1, True)
    assert "The validation failed." in (tmp_path / "report.html").read_text()


def test_without_r_nothing_passes(cli, tmp_path):
    code, _, err = cli("validate", "--method", "marked-cusum", "--r", "off", "--out", tmp_path)
    assert (code, "Our own R versions: 0 pass, 0 fail" in err) == (0, True)
    assert "incomplete" in (tmp_path / "report.html").read_text()


def test_every_traced_function_exists():
    assert all(callable(pkgutil.resolve_name(f"cpreport.{trace.function}")) for trace in TRACES)


def test_the_page_of_sizes_is_the_recorded_study():
    items = studies.judged(studies.recorded())
    assert len(items) == len(cells())
    assert min(item.measured.runs for item in items) >= 1000
    assert (ROOT / "docs/size-and-power.md").read_text() == sizes_page(items)


@pytest.mark.r
def test_doctor(cli, monkeypatch):
    out = cli("doctor")[1]
    assert "they fit" in out
    assert "ok       R package quantreg" in out
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    out = cli("doctor")[1]
    assert "run: apt-get install r-base-dev" in out
    assert "run: pip install quarto-cli" in out
