"""Pettitt, SNHT, Buishand and Mann–Kendall; stationarity; and the quantiles' common dates."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression
from pytest import approx
from scipy import stats

import cpreport as cp
from cpreport.limits.homogeneity import AdjustedSums
from cpreport.methods.named.stationarity import stationarity

TESTS = [cp.pettitt, cp.snht, cp.buishand, cp.mann_kendall]
TEXTBOOK = {"noise": "assumed"}


@pytest.mark.parametrize("test", TESTS)
def test_the_fitted_noise_is_the_default_and_the_textbook_pvalue_stands_beside_it(test, nile):
    result = test("volume ~ 1", nile, rng=1)
    assert result.settings["noise"].value == "fitted"
    assert result.estimates["assumed_pvalue"] == test("volume ~ 1", nile, **TEXTBOOK).pvalue
    assert result.estimates["assumed_pvalue"] < result.pvalue < 0.05


@pytest.mark.parametrize("test", TESTS)
def test_a_regressions_residuals_are_tested(test):
    """The flow steps up only because the rain does."""
    rain = autoregression(0, 60, 0) + 3 * (np.arange(60) >= 30)
    frame = pd.DataFrame({"rain": rain, "flow": 2 * rain + autoregression(1, 60, 0)})
    assert test("flow ~ 1", frame, time=False, **TEXTBOOK).pvalue < 0.001
    assert test("flow ~ rain", frame, time=False, **TEXTBOOK).pvalue > 0.05


def test_sens_slope_is_in_real_time_and_agrees_with_scipy():
    rng = np.random.default_rng(0)
    years = np.sort(rng.choice(np.arange(1900, 2000), 41, replace=False))
    frame = pd.DataFrame({"year": years, "y": np.round(0.05 * years + rng.normal(size=41), 1)})
    result = cp.mann_kendall("y ~ 1", frame, time="year", **TEXTBOOK)
    assert result.estimates["slope"] == approx(stats.theilslopes(frame["y"], years).slope)
    assert result.statistic == np.triu(np.sign(frame["y"].values - frame[["y"]].values)).sum()


def test_the_seasonal_test_compares_like_months_and_gives_a_slope_per_year():
    t = np.arange(96)
    y = 10 * np.sin(t * np.pi / 6) + 0.5 * t / 12
    frame = pd.DataFrame({"month": pd.period_range("2001-01", periods=96, freq="M"), "y": y})
    frame["y"] += 0.01 * autoregression(0, 96, 0)
    result = cp.mann_kendall("y ~ 1", frame, seasonal=True, **TEXTBOOK)
    assert result.statistic == 12 * 28
    assert result.estimates["slope"] == approx(0.5, abs=0.01)
    assert cp.mann_kendall(frame["y"].values, period=12, **TEXTBOOK).statistic == 12 * 28


def test_seasons_need_dates_or_a_period(nile):
    with pytest.raises(cp.InputError, match="Give period"):
        cp.mann_kendall("volume ~ 1", nile, seasonal=True)


def test_the_interval_of_sens_slope_widens_under_autocorrelation():
    estimates = cp.mann_kendall(autoregression(0, 100, 0.8), n_resamples=199, rng=1).estimates
    assert np.ptp(estimates["slope_interval"]) > 1.5 * np.ptp(estimates["assumed_slope_interval"])


def test_a_mostly_dry_series_has_a_slope_of_exactly_zero():
    rain = np.maximum(autoregression(0, 200, 0.5) - 1, 0)
    result = cp.mann_kendall(rain, n_resamples=39, rng=1)
    assert result.estimates["slope"] == 0
    assert result.pvalue > 0.05


@pytest.mark.parametrize("statistic, test", [("snht", cp.snht), ("range", cp.buishand)])
def test_the_law_of_a_long_series_holds_its_level(statistic, test):
    values = np.random.default_rng(0).normal(size=(1500, 1200))
    sums = np.cumsum(values - values.mean(axis=1, keepdims=True), axis=1)
    sums /= values.std(axis=1, ddof=1, keepdims=True) * 1200**0.5
    shares = np.arange(1, 1200) / 1200
    found = np.ptp(sums, axis=1)
    if statistic == "snht":
        found = (sums[:, :-1] ** 2 / (shares * (1 - shares))).max(axis=1)
    assert found[0] == approx(test(values[0], **TEXTBOOK).statistic)
    rate = (found > AdjustedSums(1200, statistic).critical_value(0.1)).mean()
    assert rate == approx(0.1, abs=0.025)


def test_stationarity_is_statsmodels_own_and_draws_no_warning():
    from statsmodels.tsa.stattools import adfuller, coint, kpss

    macro = cp.load_example("us-macro")
    y, x = np.log(macro["realcons"]), np.log(macro["realdpi"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = stationarity("log(realcons) ~ log(realdpi)", macro)
        assert caught == []
        assert found.variables[0].adf_pvalue == approx(adfuller(y)[1])
        assert found.variables[1].kpss == approx(kpss(x)[0])
        assert found.cointegration.pvalue == approx(coint(y, x)[1])
    assert [variable.reading for variable in found.variables] == ["not stationary"] * 2


def test_dummies_trends_waves_and_lags_of_the_response_are_not_tested():
    t = np.arange(80)
    frame = pd.DataFrame({"t": t, "y": autoregression(0, 80, 0.3), "late": 1 * (t > 50)})
    frame["wave"] = np.sin(t / 3)
    found = stationarity("y ~ t + I(t**2) + late + wave + lag(y)", frame, time="t")
    assert [variable.name for variable in found.variables] == ["y"]
    assert found.around == "a linear trend"
    assert found.cointegration is None


@pytest.mark.data
def test_the_quantiles_of_us_growth_have_one_date_in_common():
    """QR.break 1.0.3 gives row 146 (Oka and Qu 2011)."""
    growth = cp.read_table(Path(os.environ["CPREPORT_DATA"]) / "us_gdp_growth.csv")
    quantiles = [cp.Quantile(tau) for tau in (0.2, 0.35, 0.5, 0.65, 0.8)]
    found = cp.find_breaks("gdp ~ lag1 + lag2", growth, loss=quantiles, rng=1)
    assert [change.index for change in found.changes] == [146]


def test_several_quantiles_date_a_change_of_spread_and_are_each_measured():
    y = autoregression(0, 120, 0) * np.where(np.arange(120) < 70, 1, 8)
    quantiles = [cp.Quantile(0.2), cp.Quantile(0.8)]
    found = cp.find_breaks(y, loss=quantiles, n_breaks=1, n_resamples=99, rng=1)
    assert found.changes[0].index == approx(70, abs=3)
    moves = {shift.coefficient: shift.difference for shift in found.shifts}
    assert moves["Intercept (quantile 0.2)"] < -3 < 3 < moves["Intercept (quantile 0.8)"]


def test_losses_of_different_kinds_are_not_dated_together(nile):
    with pytest.raises(cp.InputError, match="Only quantiles"):
        cp.find_breaks("volume ~ 1", nile, loss=[cp.Quantile(0.5), cp.Huber()])
