import numpy as np
import pandas as pd
import pytest
from made_up import HONG_KONG, ROOT
from pytest import approx
from statsmodels.stats.multitest import multipletests

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.methods.common.outcome import rejecting
from cpreport.study.audit import run_study
from cpreport.study.file import study_of
from cpreport.verdicts.format_1.rule import decide, holm
from cpreport.verdicts.plan import Plan

QUICK = {"r": "off", "quantiles": []}


def roles(audit):
    return {test["method"]: test["role"] for test in audit.to_dict()["tests"]}


def of_format_1(formula, frame, folder, **entries):
    frame.to_csv(folder / "d.csv", index=False)
    study = {"format_version": 1, "formula": formula, "data": {"path": "d.csv"}, **entries}
    return run_study(study_of(study), folder, "off")


def test_holm():
    pvalues = [0.04, 0.001, 0.3, 0.04, 0.9]
    assert holm(pvalues) == approx(multipletests(pvalues, method="holm")[1])


def test_in_format_1_hong_kong_sets_three_tests_aside(hong_kong, tmp_path):
    audit = of_format_1(HONG_KONG, hong_kong, tmp_path)
    acf = audit.to_dict()["diagnostics"]["autocorrelations"]["pooled"]
    assert (round(acf[0], 2), round(acf[6], 2)) == (0.43, 0.53)
    assert list(roles(audit).values()) == [
        "counted",
        "set aside",
        "set aside",
        "context",
        "set aside",
    ]
    assert audit.changed is False
    for words in ("does not show that there was none", "A supporting test", "The call is close"):
        assert words in audit.summary()


def test_a_real_change_is_not_taken_for_autocorrelation(nile):
    audit = cp.audit("volume ~ 1", nile, **QUICK)
    assert audit.to_dict()["diagnostics"]["autocorrelations"]["pooled"][0] > 0.45
    assert roles(audit)["global_stability"] == "counted"
    assert "needs a covariate" in audit.to_dict()["tests"][1]["reason"]


def test_hac_lets_global_stability_count():
    frame = cp.simulate_data("linear", n=300, rho=0.5, rng=0)
    tests = {"global_stability": {"covariance": "hac", "n_resamples": 99}, "marked_cusum": False}
    found = roles(cp.audit("y ~ x1", frame, tests=tests, **QUICK))
    assert (found["global_stability"], found["marked_cusum"]) == ("counted", "not run")


def test_in_format_1_a_random_walk_gives_no_conclusion(tmp_path):
    walk = pd.DataFrame({"y": np.cumsum(np.random.default_rng(0).normal(size=300))})
    audit = of_format_1("y ~ 1", walk, tmp_path, quantiles=[])
    assert (audit.changed, "diff()" in audit.summary()) == (None, True)


@pytest.mark.parametrize(("shift", "runs", "low", "high"), [(0, 200, 0, 0.10), (2, 40, 0.9, 1)])
def test_holms_rule_under_autocorrelation(shift, runs, low, high):
    rng = np.random.default_rng(shift)
    draws = {"n_resamples": 199}
    plan = Plan(tests={"gradient_cusum": draws, "marked_cusum": draws, "global_stability": draws})
    frames = (cp.simulate_data("linear", n=300, rho=0.5, delta=shift, rng=rng) for _ in range(runs))
    claims = [
        bool(rejecting(decide(as_sample("I(y - x1) ~ x1", f), plan, in_full=False).outcomes, 0.05))
        for f in frames
    ]
    assert low <= np.mean(claims) <= high


@pytest.mark.parametrize("version", [1, 2])
def test_calibration_exposes_a_test_that_does_not_fit(cli, tmp_path, version):
    cp.simulate_data("linear", n=120, rho=0.7, rng=0).to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "s.toml").write_text(
        f"format_version = {version}\n"
        'formula = "y ~ x1"\nquantiles = []\ncalibration_runs = 60\n[data]\npath = "d.csv"'
    )
    assert (
        cli("report", tmp_path / "s.toml", "--calibrate", "--r", "off", "--out", tmp_path / "o")[0]
        == 0
    )
    rows = [
        line.split(",") for line in (tmp_path / "o/tables/calibration.csv").read_text().splitlines()
    ]
    rates = {row[0]: float(row[1]) for row in rows[1:]}
    assert rates["Global stability"] > 0.25 > rates["Gradient CUSUM"]
    assert ("Break scan" in rates) == (version == 2)
    assert rates["The conclusion"] < 0.25


def test_the_raztoka_study_asks_for_the_users_own_copy(cli, tmp_path):
    code, _, err = cli("report", ROOT / "reports/raztoka.toml", "--out", tmp_path)
    assert (code, "raztoka.csv" in err) == (2, True)


def test_published_figures_stand_beside_ours(cli, tmp_path):
    study = 'formula = "volume ~ 1"\nquantiles = []\n[data]\nexample = "nile"\n'
    for quantity, value in [("statistic", 1.94), ("first_after", 1900)]:
        study += f'[[published]]\ntest = "mean_shift"\nquantity = "{quantity}"\nvalue = {value}\n'
    (tmp_path / "s.toml").write_text(study)
    assert cli("report", tmp_path / "s.toml", "--r", "off", "--out", tmp_path / "o")[0] == 0
    rows = (tmp_path / "o/tables/published.csv").read_text().splitlines()
    assert (rows[1].endswith("equal"), rows[2]) == (
        True,
        "Mean shift,first after,1900,1899,differs",
    )


def test_losses_may_be_given_as_objects(nile):
    tests = {"gradient_cusum": {"loss": [cp.Quantile(0.3), cp.Quantile(0.7)]}}
    audit = cp.audit("volume ~ 1", nile, tests=tests, breaks={"loss": cp.Huber()}, **QUICK)
    assert audit.results["gradient_cusum"].settings["loss"].value == [
        "quantile 0.3",
        "quantile 0.7",
    ]
    assert audit.breaks.loss.startswith("Huber")


def test_too_few_rows_for_any_test_that_counts(nile):
    with pytest.raises(cp.InputError, match="needs at least 20 rows"):
        cp.audit("volume ~ lag(volume)", nile[:14], **QUICK)


def test_a_variant_that_would_be_set_aside_cannot_flip_the_conclusion(tmp_path):
    tests = {"global_stability": {"covariance": "hac"}}
    found = of_format_1("realint ~ 1", cp.load_example("us-macro"), tmp_path, tests=tests).to_dict()
    [robust] = [row for row in found["sensitivity"] if row["value"] == "robust"]
    assert (robust["flips"], robust["flips_conclusion"]) == (True, False)
