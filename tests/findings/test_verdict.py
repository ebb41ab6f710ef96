import csv
import json

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression, case, table
from pytest import approx
from statsmodels.stats.diagnostic import acorr_ljungbox, het_breuschpagan
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, adfuller

import cpreport as cp
from cpreport.fit import residual_tests

QUICK = {"r": "off", "quantiles": []}
T = np.arange(100)


def test_every_way_in_reaches_the_same_decision(cli, tmp_path):
    frame = table(5, 100, shift=1.0)
    frame.to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "s.toml").write_text(
        'format_version = 2\nseed = 1\nformula = "y ~ a"\n[data]\npath = "d.csv"'
    )
    found, audit = cp.verdict("y ~ a", frame), cp.audit("y ~ a", frame, **QUICK)
    code, out, _ = cli("check", tmp_path / "d.csv", "--formula", "y ~ a", "--json")
    cli("batch", tmp_path / "s.toml", "--reports", "none", "--out", tmp_path / "b")
    [line] = csv.DictReader((tmp_path / "b/summary.csv").read_text().splitlines())
    assert (found.changed, code) == (True, 3)
    assert audit.summary().startswith(found.summary())
    assert json.loads(out) == found.to_dict()
    assert (float(line["p-value"]), line["Change after"]) == (
        approx(found.pvalue, rel=1e-5),
        str(found.changes[0].last_before),
    )
    assert len(audit.to_dict()["tests"]) == 6


def test_the_shares_make_up_the_level():
    tests = cp.verdict("y ~ a + b", table(0)).to_dict()["tests"]
    counted = {test["method"]: test["share"] for test in tests if test["role"] == "counted"}
    assert (sum(counted.values()), counted["break_scan"]) == approx((1, 0.83))


def test_a_stable_cycle_is_named_and_is_no_change(cli):
    code, out, _ = cli("check", case("seasonal_stable.csv"), "--formula", "y ~ 1")
    assert (code, out.splitlines()[0]) == (0, "No change was found in the level of y.")
    assert "leaves out a yearly cycle" in out


def test_a_bend_is_told_from_a_jump():
    found = cp.verdict("y ~ t", cp.read_table(case("kink.csv")))
    low, high = found.changes[0].interval_times
    assert (found.headline.startswith("The trend of y bent"), low <= 100 <= high) == (True, True)
    frame = pd.DataFrame({"t": T, "y": 0.1 * T + autoregression(0, 100, 0.3) + 6 * (T >= 60)})
    assert "after 60" in cp.verdict("y ~ t", frame).headline


def test_a_drift_is_not_called_a_break():
    assert "gradual drift" in cp.verdict(0.1 * T + autoregression(0, 100, 0)).headline


def test_wandering_residuals_still_get_a_conclusion():
    frame = pd.DataFrame({"y": autoregression(0, 300, 1), "x": autoregression(1, 300, 1)})
    found = cp.verdict("y ~ x", frame)
    assert found.changed is False
    assert found.headline.startswith("The relationship of y to its regressors is unsteady")
    assert "no stable long-run relation is shown" in found.summary()
    assert "diff()" in found.summary()


@pytest.mark.parametrize(
    ("formula", "point"), [("y ~ 1", -4.8), ("y ~ a", -4.95), ("y ~ a + b", -5.5)]
)
def test_the_unit_root_point_follows_the_regressors(formula, point):
    checks = cp.audit(formula, table(0), **QUICK).to_dict()["diagnostics"]["checks"]
    assert checks[1]["rule"].startswith(f"the statistic is above {point},")


def test_diagnostics_follow_all_the_breaks():
    y = autoregression(2, 100, 0) + 4 * (T // 25 % 2)
    found = cp.audit(y, **QUICK).to_dict()
    assert [change["index"] for change in found["verdict"]["changes"]] == [25, 50, 75]
    assert not found["diagnostics"]["checks"][0]["flagged"]


def test_near_the_level_more_is_drawn_and_the_words_say_borderline():
    noise = autoregression(0, 100, 0.5)
    verdicts = (cp.verdict(noise + size * (T >= 50)) for size in np.arange(2, 3, 0.03))
    found = next(each for each in verdicts if each.pvalue < 0.062)
    assert (found.changed, found.borderline, found.changes) == (False, True, ())
    assert "falls just short of a change" in found.summary()
    assert len(found._decision.scan.draws) >= 3999


def test_the_seed_does_not_decide():
    y = autoregression(0, 100, 0.5)
    for size in (2, 3):
        assert len({cp.verdict(y + size * (T >= 50), rng=seed).changed for seed in range(4)}) == 1


def test_the_shift_that_could_have_been_found():
    """Told the date, least squares would need 2.8 standard errors: 0.56 and 0.93 here."""
    y = autoregression(0, 100, 0)
    shifts = cp.verdict(y).detectable
    assert 0.56 < shifts["middle"] < shifts["end"] > 0.93
    planted = (autoregression(seed, 100, 0) + shifts["middle"] * (T >= 50) for seed in range(30))
    assert np.mean([cp.break_scan(z, n_resamples=99, rng=1).pvalue <= 0.05 for z in planted]) > 0.65
    assert cp.verdict(1000 * y).detectable["middle"] == approx(1000 * shifts["middle"])


def test_sharp_breaks_are_told_from_a_wandering_level(nile):
    assert "evidence is for a sharp change" in cp.verdict("volume ~ 1", nile).summary()


def test_a_wandering_level_is_not_called_sharp():
    """A level with ρ = 0.98, under white noise."""
    series = (
        0.3 * autoregression(k, 300, 0.98) + autoregression(k + 50, 300, 0) for k in range(12)
    )
    changed = [found for found in map(cp.verdict, series) if found.sharp_pvalue is not None]
    wandering = [found for found in changed if found.sharp_pvalue > 0.05]
    assert len(wandering) >= max(len(changed) - 2, 1)
    assert "would fit as well as sharp breaks" in wandering[0].summary()


def test_a_change_of_shape_is_found_by_the_marked_cusum():
    rng = np.random.default_rng(0)
    x = rng.normal(size=600)
    bump = 3 * (np.cos(2 * x) - np.exp(-2)) * (np.arange(600) >= 300)
    found = cp.audit("y ~ x", {"x": x, "y": x + bump + rng.normal(0, 0.5, 600)}, **QUICK)
    assert "marked_cusum" in found.to_dict()["conclusion"]["rejected_by"]
    assert abs(found.change.index - 300) < 30


@pytest.mark.parametrize(
    "y",
    [1.0 * (T >= 40), 1.0 * T, 1.0 * (T == 50), T**2.0, np.sin(T), T[:10] ** 0.5],
)
def test_series_without_noise_get_an_answer(y):
    assert 0 < cp.verdict(y).to_dict()["pvalue"] <= 1


def test_a_step_without_noise_is_a_change():
    assert [change.index for change in cp.verdict(1.0 * (T >= 40)).changes] == [40]


def test_a_study_of_format_1_keeps_its_rule_and_says_how_to_move_up(cli, tmp_path):
    study = tmp_path / "s.toml"
    study.write_text('formula = "volume ~ 1"\nquantiles = []\n[data]\nexample = "nile"')
    code, _, err = cli("report", study, "--r", "off", "--out", tmp_path / "o")
    results = json.loads((tmp_path / "o/results.json").read_text())
    assert (code, results["verdict"], len(results["tests"])) == (0, None, 5)
    assert "set format_version = 2" in err
    for refused in (["check", study], ["report", study, "--fixed", "Intercept"]):
        code, _, err = cli(*refused)
        assert (code, "format_version = 2" in err) == (2, True)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_residual_checks_are_those_of_statsmodels():
    e, x = autoregression(0, 90, 0.4), autoregression(1, 90, 0)[:, None]
    box = acorr_ljungbox(e, [5]).to_numpy()[0]
    assert residual_tests.ljung_box(acf(e, nlags=5)[1:], 90) == approx(box)
    assert residual_tests.jarque_bera(e) == approx(jarque_bera(e)[:2])
    assert residual_tests.breusch_pagan(e, x) == approx(het_breuschpagan(e, x ** [0, 1])[:2])
    assert residual_tests.dickey_fuller(e, 4) == approx(adfuller(e, 4, autolag=None)[0])


@pytest.mark.parametrize("period", [2, 4, 12])
def test_an_exact_cycle_is_refused_and_never_called_a_change(period):
    months = pd.date_range("2000-01-01", periods=48, freq="MS")
    with pytest.raises(cp.InputError, match="exact yearly cycle"):
        cp.verdict("y ~ 1", pd.DataFrame({"month": months, "y": np.arange(48) % period}))


def test_beside_a_lag_the_test_that_holds_it_fixed_does_not_count():
    frame = pd.DataFrame({"t": T, "y": autoregression(0, 100, 1)})
    found = cp.audit("y ~ lag(y)", frame, **QUICK).to_dict()
    [test] = [test for test in found["tests"] if test["method"] == "global_stability"]
    assert test["role"] == "reported"
    assert "earlier errors feed a regressor (lag(y))" in test["reason"]


def test_an_error_correction_model_keeps_its_slow_root_in_the_lag():
    """Its errors are white. A slow noise in their place would raise false alarms."""
    slow = []
    for seed in range(12):
        x = np.cumsum(np.random.default_rng([seed, 1]).normal(size=100))
        frame = pd.DataFrame({"x": x, "y": x + autoregression(seed, 100, 0.85)})
        formula = "diff(y) ~ diff(x) + lag(y) + lag(x)"
        slow.append(cp.break_scan(formula, frame, n_resamples=19).estimates["rho"] > 0.5)
    assert sum(slow) <= 2


def test_the_marked_cusum_does_not_count_beside_a_lag_that_wanders():
    frame = pd.DataFrame({"y": np.cumsum(np.random.default_rng(1).normal(size=120))})
    roles = cp.verdict("y ~ lag(y)", frame).to_frame().set_index("method")["role"]
    assert roles["marked_cusum"] == "set aside"
