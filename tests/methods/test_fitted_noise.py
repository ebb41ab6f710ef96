"""noise="fitted": the published statistic, and its p-value from the stable model."""

import pickle

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression
from pytest import approx

import cpreport as cp
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.fitted_noise.noise import FittedNoise
from cpreport.methods.registry import METHODS

NAMES = [name for name, method in METHODS.items() if method.has_option("noise")]
FITTED = {"noise": "fitted", "n_resamples": 19}


def sample_for(name, y):
    frame = pd.DataFrame({"t": np.arange(len(y)), "y": y, "x": autoregression(9, len(y), 0.3)})
    return as_model("y ~ x" if name == "marked_cusum" else "y ~ 1", frame, "t", {})


def options_for(name):
    return {"last_before": 40} if name == "chow_test" else {}


def test_every_test_of_a_published_statistic_takes_the_option():
    assert set(METHODS) - set(NAMES) == {"break_scan", "intervention"}


@pytest.mark.parametrize("name", NAMES)
def test_the_statistic_stays_and_the_published_pvalue_is_kept_beside_the_drawn_one(name):
    sample, own = sample_for(name, autoregression(1, 80, 1)), options_for(name)
    draws = {"n_resamples": 19} if METHODS[name].random else {}
    published = METHODS[name].run(sample, own | draws | {"noise": "assumed"}, 1)
    fitted = METHODS[name].run(sample, own | FITTED, 1)
    assert fitted.statistic == published.statistic
    assert fitted.estimates["assumed_pvalue"] == published.pvalue
    assert fitted.critical_values[0.05] == fitted.draws.max()
    assert fitted.critical_values[0.05] != published.critical_values[0.05]
    assert "p-value as published" in fitted.summary()
    assert pickle.loads(pickle.dumps(fitted)).pvalue == fitted.pvalue


@pytest.mark.parametrize("name", NAMES)
def test_the_recipe_gives_the_observed_statistics_on_the_observed_response(name):
    result = METHODS[name].run(
        sample_for(name, autoregression(2, 80, 0.5)), options_for(name) | FITTED, 1
    )
    sample = result._recipe.sample
    [again] = result._recipe.statistics(sample, sample.response[:, None])
    assert again == approx([part.statistic for part in (result, *result.components)])


@pytest.mark.parametrize("test", [cp.sup_f, cp.pettitt, cp.mosum])
def test_stable_autocorrelated_series_seldom_reject(test):
    results = [test(autoregression(seed, 100, 0.8), rng=1, **FITTED) for seed in range(20)]
    assert sum(result.estimates["assumed_pvalue"] <= 0.05 for result in results) >= 12
    assert sum(result.pvalue <= 0.05 for result in results) <= 3


@pytest.mark.parametrize("test", [cp.sup_f, cp.pettitt, cp.mean_shift, cp.gradient_cusum])
def test_a_large_shift_does_not_hide_in_the_noise_that_it_inflates(test):
    y = autoregression(3, 100, 0.6) + 15 * (np.arange(100) >= 50)
    assert test(y, noise="fitted", n_resamples=199, rng=1).pvalue <= 0.05


def test_the_published_law_is_kept_where_nothing_speaks_against_it():
    results = [cp.sup_f(autoregression(seed, 100, 0), noise="fitted", rng=1) for seed in range(10)]
    kept = [result for result in results if result.draws is None]
    assert len(kept) >= 5
    assert kept[0].pvalue == kept[0].estimates["assumed_pvalue"]


def test_a_changed_variance_is_found_under_the_fitted_noise():
    y = autoregression(4, 200, 0.5) * np.where(np.arange(200) < 100, 1, 4)
    assert cp.cusum_of_squares(y, noise="fitted", n_resamples=99, rng=1).pvalue == 0.01


def test_the_draws_have_a_cycle_that_the_formula_leaves_out():
    cycle = 3 * np.sin(np.arange(120) * np.pi / 6)
    months = pd.period_range("2000-01", periods=120, freq="M")
    frame = pd.DataFrame({"month": months, "y": cycle + autoregression(0, 120, 0)})
    [(responses, _)] = FittedNoise.of(as_model("y ~ 1", frame, "month", {}), 1).draws(40, None)
    assert np.corrcoef(responses.mean(axis=1), cycle)[0, 1] > 0.98


def test_the_draws_make_a_lag_of_their_own_response():
    frame = pd.DataFrame({"y": autoregression(0, 120, 0.8)})
    noise = FittedNoise.of(as_model("y ~ lag(y)", frame, False, {}), 1)
    [(responses, designs)] = noise.draws(20, None)
    assert np.corrcoef(designs[0, 1:, 1], responses[:-1, 0])[0, 1] > 0.98
    assert np.corrcoef(designs[0, :, 1], designs[1, :, 1])[0, 1] < 0.9


def test_the_first_draws_are_the_same_however_many_follow():
    series = autoregression(1, 100, 0.8)
    few, many = (cp.pettitt(series, n_resamples=n, rng=1) for n in (70, 200))
    assert few.draws.tolist() == many.draws[:70].tolist()


def test_the_boundary_of_the_plot_is_the_fitted_one():
    result = cp.ols_cusum(autoregression(1, 100, 0.8), rng=1, **FITTED)
    heights = [line.get_ydata()[0] for line in result.plot().lines]
    assert result.critical_values[0.05] in heights


def test_the_monitors_alarm_follows_the_fitted_boundary():
    sample, monitor = sample_for("", autoregression(3, 100, 0.9)), METHODS["quantile_monitor"]
    assert monitor.run(sample, {}, 1).estimates["alarm_at_5_percent"] is not None
    assert monitor.run(sample, FITTED, 1).estimates["alarm_at_5_percent"] is None


def test_a_count_model_is_served():
    rate = np.exp(2 + 0.4 * autoregression(0, 120, 0.7))
    frame = pd.DataFrame({"y": np.random.default_rng(0).poisson(rate)})
    result = cp.sup_f("y ~ 1", frame, time=False, family="poisson", rng=1, **FITTED)
    assert result.critical_values[0.1] > 2 * result.estimates["assumed_critical_values"][0.1]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"noise": "ar1"}, "noise cannot be"),
        ({"n_resamples": 99}, "Add noise='fitted'"),
        ({"noise": "fitted", "n_resamples": 3}, "n_resamples"),
    ],
)
def test_bad_options_are_refused(nile, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.sup_f("volume ~ 1", nile, **options)


def test_a_series_too_short_for_the_noise_is_refused_with_a_remedy_that_works():
    y = autoregression(0, 8, 0)
    with pytest.raises(cp.InputError, match="noise='assumed'"):
        cp.ols_cusum(y, noise="fitted")
    assert cp.ols_cusum(y, noise="assumed").nobs == 8


def test_beside_a_change_that_the_scan_finds_a_faint_sign_turns_no_decision():
    series = np.random.default_rng(31).normal(size=100) + (np.arange(100) >= 50)
    result = cp.mosum(series, noise="fitted", n_resamples=99, rng=1)
    assert "faint" in result.settings["noise"].how
    assert result.estimates["assumed_pvalue"] == cp.mosum(series).pvalue
    assert result.estimates["assumed_pvalue"] < result.pvalue <= 0.05  # it is the scan's
    assert result.pvalue_is_bound
