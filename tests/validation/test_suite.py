import json
import pkgutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cpreport.validation.casebook.answers import CASEBOOK, answer, outcome
from cpreport.validation.casebook.cases import cases
from cpreport.validation.datasets import REAL, real
from cpreport.validation.equations import TRACES
from cpreport.validation.own_versions.methods import reference_rows
from cpreport.validation.published import size_and_power as studies
from cpreport.validation.published.size_cells import cells
from cpreport.validation.published.size_page import page as sizes_page
from made_up import CLIPPED_TABLES, ROOT

from cpreport.fit import smoother
from cpreport.methods import mean_shift
from cpreport.methods.common.result import Change
from cpreport.methods.gradient import bootstrap
from cpreport.methods.monitor.detector import Detector
from cpreport.methods.registry import MAIN
from cpreport.methods.stability.windows import WindowFits
from cpreport.methods.stable.model import StableModel

SLIP = 1 + 1e-5


@pytest.mark.whole_validation
@pytest.mark.r
@pytest.mark.data
def test_the_whole_suite_passes(cli, tmp_path, page):
    code, _, err = cli("validate", "--r", "require", "--out", tmp_path)
    found = json.loads((tmp_path / "validation.json").read_text())
    rows = found["other_code"] + found["own_code"]
    assert code == 0, err
    assert sum(row["status"] == "pass" for row in rows) >= 300
    assert {row["method"] for row in found["own_code"]} >= {*MAIN, "break_scan", "named_checks"}
    assert "not run" not in {row["outcome"] for row in found["casebook"]}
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
    assert {check for trace in TRACES for check in trace.checks} <= covering | {CASEBOOK}
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.evaluate(CLIPPED_TABLES), page.troubles) == ([], [])


def test_a_report_on_one_method_is_about_it_alone_and_counts_the_recorded_misses(cli, tmp_path):
    assert cli("validate", "--method", "marked-cusum", "--r", "off", "--out", tmp_path)[0] == 0
    source = (tmp_path / "report.qmd").read_text()
    first_page = source.partition("This run used")[0]
    own = [j for j in studies.judged(studies.recorded()) if j.cell.table.startswith("mohr")]
    misses = sum(item.status == studies.NOT_REPRODUCED for item in own)
    assert misses and f"{misses} not reproduced." in first_page
    assert "Mohr" in source and "Ciuperca" not in source and "Wu and Zhou" not in source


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
    elif method == "break_scan":  # a likelihood ratio ignores a factor common to all rows
        spoil(
            StableModel,
            "errors",
            lambda series: series * np.linspace(1, SLIP, len(series))[:, None],
        )
    else:
        spoil(Detector, "advance")


@pytest.mark.parametrize("method", [*MAIN, "break_scan"])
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


def test_every_real_set_loads(r):
    assert [name.partition("::")[2] for name, _ in real(r, *REAL)] == list(REAL)


def casebook_in(folder):
    rows = json.loads((folder / "validation.json").read_text())["casebook"]
    return {row["case"]["name"]: row for row in rows}


@pytest.mark.r
def test_the_casebook_names_its_misses_and_does_not_fail(cli, monkeypatch, tmp_path, page):
    monkeypatch.setenv("CPREPORT_DATA", str(tmp_path))
    nile = cases()[0]
    wrong = replace(nile, name="Nile, said to be stable", changed=False, dates=())
    wanted = ("Nile", "German M1", "US real interest rate", "Michigan")
    some = [case for case in cases() if case.name.startswith(wanted)]
    monkeypatch.setattr("cpreport.validation.casebook.answers.cases", lambda: [*some, wrong])
    out = tmp_path / "out"
    code, _, err = cli("validate", "--method", "verdict", "--r", "require", "--out", out)
    found = casebook_in(out)
    assert code == 0, err
    for name in ("Nile", "German M1"):
        assert found[name]["outcome"] == "found"
    before = found["German M1 before the union"]
    assert (before["nobs"], before["outcome"]) == (118, "stable, as published")
    assert found["Nile"]["changes"][0]["last_before"] == 1898
    assert found["US real interest rate"]["outcome"] == "unsteady"  # long memory fits it too
    assert found[wrong.name]["outcome"] == "false alarm"
    unloaded = [name for name, row in found.items() if row["outcome"] == "not run"]
    assert unloaded == ["Michigan inflation expectations"]

    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((out / "report.html").as_uri())
    assert (page.evaluate(CLIPPED_TABLES), page.troubles) == ([], [])
    head = page.inner_text(".verdict").replace("’", "'")
    for name, row in found.items():
        if row["outcome"] not in ("found", "stable, as published"):
            assert name in err
            assert name in head


@pytest.mark.parametrize(("use", "expected"), [("off", 0), ("require", 1)])
def test_without_r_no_case_is_run(cli, monkeypatch, tmp_path, use, expected):
    monkeypatch.setenv("CPREPORT_DATA", str(tmp_path))
    monkeypatch.setattr("cpreport.crosscheck.bridge.has_r", lambda: False)
    code, _, err = cli("validate", "--method", "verdict", "--r", use, "--out", tmp_path)
    assert (code, "Not run: Nile;" in err) == (expected, True)
    assert {row["outcome"] for row in casebook_in(tmp_path).values()} == {"not run"}
    assert "incomplete" in (tmp_path / "report.html").read_text()


def test_a_series_that_lacks_part_of_its_span_is_not_run(r):
    found = answer(r, replace(cases()[0], span=["1871", "1971"]))
    assert (found.outcome, found.note) == ("not run", "The series has no row for 1971.")


@pytest.mark.parametrize(
    ("decision", "changed", "published", "expected"),
    [
        ("change", True, [], "found"),
        ("change", True, [5, 27], "found"),
        ("change", True, [33], "found"),
        ("change", True, [26], "found, other date"),
        ("change", True, [30, 34], "found, other date"),
        ("change", False, [], "false alarm"),
        ("borderline", True, [30], "borderline"),
        ("borderline", False, [], "borderline"),
        ("unsteady", True, [30], "unsteady"),
        ("none", True, [30], "missed"),
        ("none", False, [], "stable, as published"),
    ],
)
def test_the_outcome_of_a_case(decision, changed, published, expected):
    ours = SimpleNamespace(
        changed=decision == "change",
        outcome=decision,
        changes=[Change(30, 30, 31, interval=(28, 32))],
    )
    assert outcome(ours, changed, published) == expected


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
