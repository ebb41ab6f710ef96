"""An analyst names the tests that decide; and a report gives every other one a sound p-value."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import ROOT, autoregression

import cpreport as cp
from cpreport.study.audit import run_study
from cpreport.study.file import read_study

QUICK = {"r": "off", "quantiles": []}


def test_the_chosen_tests_share_the_level_equally_and_alone(nile):
    found = cp.verdict("volume ~ 1", nile, decide_by=["pettitt", "gradient_cusum"])
    tests = found.to_frame().set_index("method")
    assert tests["share"][tests["share"] > 0].to_dict() == {"pettitt": 0.5, "gradient_cusum": 0.5}
    assert found.pvalue == 2 * tests["pvalue"]["pettitt"]
    assert "The analyst chose the Pettitt test and the gradient CUSUM test" in found.summary()


def test_the_scan_is_named_when_the_chosen_test_overrules_it():
    passing = autoregression(0, 100, 0) + 4 * (abs(np.arange(100) - 50) < 10)
    found = cp.verdict(passing, decide_by="mann_kendall")
    assert not found.changed
    assert "on which the usual rule rests, finds a change" in found.summary()
    assert found.detectable == {}


def test_a_chosen_test_decides_under_the_fitted_noise():
    y = autoregression(1, 100, 0.8)
    assert cp.sup_f(y).pvalue < 0.05
    assert not cp.verdict(y, decide_by="sup_f").changed


def test_a_study_may_hold_it_to_its_published_pvalue_and_is_warned():
    tests = {"global_stability": {"noise": "assumed"}}
    found = cp.audit(
        autoregression(1, 100, 0.7), decide_by="global_stability", tests=tests, **QUICK
    )
    assert found.verdict.pvalue == found.results["global_stability"].pvalue
    assert "It decides as published all the same" in found.summary()


def test_check_audit_and_verdict_agree_and_the_folder_verifies(cli, nile, tmp_path):
    nile.to_csv(tmp_path / "nile.csv", index=False)
    flags = ["--formula", "volume ~ 1", "--decide-by", "sup-f", "--decide-by", "mean-shift"]
    code, out, _ = cli("check", tmp_path / "nile.csv", *flags, "--json")
    found = cp.audit("volume ~ 1", nile, decide_by=["sup_f", "mean_shift"], **QUICK)
    assert code == 3
    assert json.loads(out)["pvalue"] == found.verdict.pvalue
    found.write(tmp_path / "r")
    assert cp.verify(tmp_path / "r", r="off").differences == []


@pytest.mark.parametrize(
    "formula, options, message",
    [
        ("y ~ 1", {"decide_by": "petit"}, "Did you mean 'pettitt'"),
        ("y ~ 1", {"decide_by": []}, "Give the name of a test"),
        ("y ~ 1", {"decide_by": "cusum_of_squares"}, "variance alone"),
        ("y ~ 1", {"decide_by": "marked_cusum"}, "needs a covariate"),
        ("y ~ x", {"decide_by": "mean_shift"}, "cannot decide here"),
        ("y ~ x", {"decide_by": "sup_f", "fixed": "x"}, "cannot hold coefficients fixed"),
    ],
)
def test_a_test_that_cannot_decide_is_refused(formula, options, message):
    frame = pd.DataFrame({"y": autoregression(0, 60, 0), "x": autoregression(1, 60, 0)})
    with pytest.raises(cp.InputError, match=message):
        cp.verdict(formula, frame, time=False, **options)


def test_the_gradient_cusum_counts_beside_a_short_cycle_and_not_a_long_one():
    def role(days, period):
        y = autoregression(0, days, 0) + 2 * np.sin(2 * np.pi * np.arange(days) / period)
        frame = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=days), "y": y})
        return cp.verdict("y ~ 1", frame).to_frame().set_index("method")["role"]["gradient_cusum"]

    assert role(200, 7) == "counted"
    assert role(740, 365.25) == "set aside"


@pytest.mark.data
def test_hong_kong_has_a_sound_pvalue_for_each_method_and_the_monitors_alarm(tmp_path):
    study = read_study(ROOT / "reports/hong-kong.toml").changed(quantiles=[], published=[])
    found = run_study(study, ROOT, "off")
    tests = found.to_frame().set_index("method").drop("break_scan")
    assert tests["fitted_pvalue"].notna().all()
    assert "set aside" not in tests["role"].tolist()
    assert "it raises no alarm" in found.write(tmp_path / "r", formats=[]).read_text()


def test_the_niles_homogeneity_study_puts_its_tests_on_the_first_page():
    results = run_study(read_study(ROOT / "reports/nile-homogeneity.toml"), ROOT, "off").to_dict()
    titles = [check["title"] for check in results["named_checks"]]
    assert titles[-5:] == ["Pettitt", "SNHT", "Buishand range", "Buishand U", "Mann–Kendall"]
    assert "Sen's slope is -2.60 per year" in " ".join(results["advice"]["sizes"])


def test_the_example_of_a_study_that_the_gradient_cusum_decides():
    study = read_study(ROOT / "reports/okun-gradient-cusum.toml").changed(quantiles=[])
    found = run_study(study, ROOT, "off")
    assert found.verdict.pvalue == found.results["gradient_cusum"].pvalue
