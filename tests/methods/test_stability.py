import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import HONG_KONG, regression, seeds
from pytest import approx

import cpreport as cp
from cpreport.fit.long_run import lag_weights
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.registry import GLOBAL_STABILITY
from cpreport.methods.stability.cost import fewer_windows
from cpreport.verdicts.battery import run_outcome
from cpreport.verdicts.plan import Plan


def literal(y, x, covariance="robust", bandwidth=None):
    n, p = x.shape
    whole = np.linalg.lstsq(x, y)[0]
    e = y - x @ whole
    scores = x * e[:, None]
    if covariance == "trimmed":
        scores = scores[np.argsort(e**2)[: n - n // 20]]
    lags = abs(np.subtract.outer(range(len(scores)), range(len(scores))))
    weights = lag_weights(n, bandwidth, "quadratic-spectral")[lags] if bandwidth else lags == 0
    bread = np.linalg.inv(x.T @ x / n)
    v = bread @ (scores.T @ weights @ scores / len(scores)) @ bread
    windows = [(i, j) for i in range(n) for j in range(i + 2 * p + 3, n + 1)]
    regular = [(i, j) for i, j in windows if np.linalg.matrix_rank(x[i:j]) == p]
    d = np.array([(j - i) / n * (np.linalg.lstsq(x[i:j], y[i:j])[0] - whole) for i, j in regular])
    joint = np.einsum("wa,ab,wb", d, np.linalg.inv(v), d) / n
    return [joint, *((d**2).sum(axis=0) / np.diag(v) / n)], len(windows) - len(regular)


@given(seeds, st.integers(2, 4), st.sampled_from(["robust", "trimmed", "hac"]), st.booleans())
def test_fast_statistics_equal_the_literal_ones(seed, p, covariance, dummy):
    y, x = regression(seed, n=42, p=p)
    x[:, 1] = np.arange(42) % 19 < 5 if dummy else 1000 + np.round(3 * x[:, 1])
    result = cp.global_stability(y, x, covariance=covariance, inference="asymptotic")
    bandwidth = result.settings["bandwidth"].value if covariance == "hac" else None
    expected, singular = literal(y, x - (not dummy) * 1000 * np.eye(p)[1], covariance, bandwidth)
    found = [result.statistic, *(part.statistic for part in result.components)]
    del found[1], expected[1]  # the intercept depends on the shift that steadies the literal form
    assert found == approx(expected, rel=1e-9)
    assert result.estimates["singular_windows"] == singular


def test_each_draw_has_its_own_fit_and_covariance():
    y, x = regression(1, n=30, p=2)
    fit = x @ np.linalg.lstsq(x, y)[0]
    expected = np.array(
        [
            literal(fit + (y - fit) * eta, x)[0]
            for eta in Multipliers(30, 19, 3, "rademacher").first(19).T
        ]
    )
    result = cp.global_stability(y, x, n_resamples=19, rng=3)
    assert np.column_stack([r.draws for r in (result, *result.components)]) == approx(
        expected, rel=1e-9
    )


def test_nile(nile):
    result = cp.global_stability("volume ~ 1", nile, rng=1)
    assert (round(result.statistic, 6), result.change) == (0.745653, None)


def test_hong_kong(hong_kong):
    result = cp.global_stability(HONG_KONG, hong_kong, inference="asymptotic")
    assert round(result.statistic, 6) == 2.962691
    assert [round(r.statistic, 6) for r in result.components] == [
        0.135701,
        0.190740,
        0.079053,
        0.326006,
    ]
    dust = cp.global_stability(HONG_KONG, hong_kong, coefficient="dust", inference="asymptotic")
    assert dust.pvalue == result.components[3].pvalue


def test_random_windows_estimate_the_whole_sum():
    y, x = regression(0, n=1500, p=2)
    whole, sampled = (
        cp.global_stability(y, x, time=False, max_windows=m, rng=1) for m in (None, 200_000)
    )
    assert sampled.statistic == approx(whole.statistic, rel=0.02)
    assert (whole.settings["inference"].value, whole.warnings) == ("asymptotic", ())
    assert "200,000 windows drawn at random" in sampled.warnings[0]


def test_singular_windows_call_for_the_bootstrap():
    y, x = regression(0, n=700, p=2)
    x[:, 1] = np.arange(700) >= 350
    assert cp.global_stability(y, x, n_resamples=19).settings["inference"].value == "bootstrap"


def test_the_plot_has_its_bands_with_the_root():
    y, _ = regression(0, n=4000, p=1)
    ax = cp.global_stability(y).plot()
    assert ax.lines[0].get_ydata()[50] == approx(1.959964 * y.std() / 4000**0.5 * 0.5)
    assert ax.images[0].get_array().size <= 400 * 120


def test_a_dummy_for_one_row_is_refused():
    y, x = regression(0, n=40, p=2)
    x[:, 1] = np.arange(40) == 7
    with pytest.raises(cp.InputError, match="single row"):
        cp.global_stability(y, x)


def monthly(n, delta=0.0, seed=0):
    rows, rng = np.arange(n), np.random.default_rng(seed)
    months = pd.period_range("1850-01", periods=n, freq="M")
    return pd.DataFrame({"month": months, "y": rng.normal(size=n) + delta * (rows >= n / 2)})


def test_a_verdict_takes_few_windows_of_a_wide_model_and_they_find_a_shift():
    sample = as_model("y ~ season()", monthly(2000, delta=0.4), "month", {})
    outcome = run_outcome(GLOBAL_STABILITY, sample, Plan(), changes={"n_resamples": 199})
    assert outcome.result.settings["windows"].value == 1000
    assert outcome.result.pvalue == 1 / 200
    assert "estimated from 1,000 windows" in outcome.result.warnings[0]


@pytest.mark.parametrize(("formula", "n"), [("y ~ 1", 2000), ("y ~ season()", 200)])
def test_all_windows_are_kept_where_they_are_cheap(formula, n):
    assert fewer_windows(as_model(formula, monthly(n), "month", {})) == {}


def test_singular_windows_of_a_long_sample_lead_to_the_bootstrap_on_few():
    days = pd.DataFrame({"day": pd.date_range("2000-01-01", periods=3000)})
    days["y"], days["m"] = np.random.default_rng(0).normal(size=3000), days["day"].dt.month
    options = fewer_windows(as_model("y ~ C(m)", days, "day", {}))
    assert options == {"inference": "bootstrap", "max_windows": 1000}


def test_a_studys_own_options_keep_the_usual_windows():
    sample = as_model("y ~ season()", monthly(2000), "month", {})
    plan = Plan(tests={"global_stability": {"covariance": "hac"}})
    assert plan.options_for(GLOBAL_STABILITY, sample) == {"covariance": "hac"}
