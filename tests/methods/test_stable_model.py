"""The parts of the stable model that everyday data need. ``validate`` compares them with R."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from made_up import autoregression
from pytest import approx
from scipy.linalg import toeplitz
from scipy.special import gamma
from statsmodels.tsa.arima_process import arma_acovf

import cpreport as cp
from cpreport.fit.arma import Whitener
from cpreport.fit.fractional import Fractional
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.scan.series import series_of

T = np.arange(120)


def stable_model(formula, **columns):
    frame = None if not columns else pd.DataFrame({"t": np.arange(len(columns["y"])), **columns})
    sample = as_model(formula, frame, "t" if columns else None, {})
    return sample, series_of(sample, seed=1)[0].scan.stable


def false_alarms(draw, runs=40):
    """The share of stable samples that the scan rejects at 5%."""
    results = (
        cp.break_scan(*draw(np.random.default_rng(run)), time=False, n_resamples=59, rng=run)
        for run in range(runs)
    )
    return np.mean([result.pvalue <= 0.05 for result in results])


@pytest.mark.parametrize(("rho", "theta"), [(0.8, 0.0), (0.9, -0.5), (-0.4, 0.6), (0.0, -0.4)])
def test_noise_across_gaps_has_the_covariance_of_its_times(rho, theta):
    times = np.array([0, 1, 2, 5, 6, 13, 14, 15, 17])
    whitener = Whitener.of(np.array([rho]), np.array([theta]), np.diff(times, prepend=-1.0))
    factor = whitener.colour(np.eye(len(times)))
    covariances = arma_acovf([1, -rho], [1, theta], 18)
    assert factor @ factor.T == approx(covariances[np.abs(times[:, None] - times)], abs=1e-12)
    assert whitener.whiten(factor, np.ones(len(times)))[0] == approx(np.eye(len(times)), abs=1e-12)


def test_fractional_noise_has_hoskings_covariance():
    d, lags = 0.3, np.arange(30)
    covariances = gamma(1 - 2 * d) * gamma(lags + d) / gamma(d) / gamma(1 - d) / gamma(lags + 1 - d)
    noise = Fractional.of(d, 30)
    factor = noise.colour(np.eye(30))
    assert factor @ factor.T == approx(toeplitz(covariances))
    assert noise.whiten(factor, np.ones(30)) == approx(np.eye(30), abs=1e-10)


def test_a_lag_is_known_whoever_made_it():
    y = autoregression(0, 121, 0.95)
    by_formula = cp.break_scan("y ~ lag(y)", pd.DataFrame({"y": y}), time=False, rng=1)
    by_hand = cp.break_scan("y ~ old", pd.DataFrame({"y": y[1:], "old": y[:-1]}), time=False, rng=1)
    fitted = cp.break_scan(sm.OLS(y[1:], sm.add_constant(y[:-1])).fit(), rng=1)
    assert by_hand.draws == approx(by_formula.draws)
    assert fitted.draws == approx(by_formula.draws)


def test_in_a_stable_sample_the_lag_follows_the_new_response():
    sample, stable = stable_model("y ~ lag(y)", y=autoregression(0, 120, 0.9))
    signs = np.random.default_rng(1).choice([-1.0, 1.0], stable.prepared.n)
    drawn = stable.sample_like(sample, signs)
    assert np.corrcoef(drawn.design[1:, 1], drawn.response[:-1])[0, 1] > 0.99
    assert abs(np.corrcoef(drawn.design[:, 1], sample.design[:, 1])[0, 1]) < 0.9


def test_only_a_regressor_that_the_errors_feed_is_drawn_anew():
    news = np.random.default_rng(0).normal(size=120)
    y = 0.3 * autoregression(1, 120, 0) - news
    _, stable = stable_model(
        "y ~ lag(x) + z", y=y, x=np.cumsum(news), z=autoregression(2, 120, 0.95)
    )
    assert stable.prepared.fed.feedback.places.tolist() == [1]


def walk_on_its_lag(rng):
    return "y ~ lag(y)", pd.DataFrame({"y": np.cumsum(rng.normal(size=100))})


def rain(rng):
    return "y ~ 1", pd.DataFrame({"y": (rng.random(300) < 0.25) * rng.gamma(0.7, 8, 300)})


def policy_rate(rng):
    moves = rng.choice([0, -1, 1, -2, 2], 150, p=[0.85, 0.06, 0.06, 0.015, 0.015])
    return "y ~ 1", pd.DataFrame({"y": np.cumsum(moves) / 4})


@pytest.mark.parametrize("draw", [walk_on_its_lag, rain, policy_rate])
def test_everyday_stable_data_seldom_raise_an_alarm(draw):
    """At a true 5%, 40 runs give over 15% once in 300 times."""
    assert false_alarms(draw) <= 0.15


@pytest.mark.parametrize(
    ("fill", "words"),
    [
        (lambda values: np.repeat(values, 3), "carried forward from 40 real ones"),
        (lambda values: np.interp(T[:118] / 3, T[:40], values), "interpolated between 40 real"),
    ],
)
def test_filled_months_are_tested_as_the_quarters_that_they_are(fill, words):
    quarters = autoregression(3, 40, 0.5)
    y = fill(quarters)
    months = pd.DataFrame({"month": pd.period_range("2000-01", periods=len(y), freq="M"), "y": y})
    found = cp.break_scan("y ~ 1", months, rng=1)
    assert words in found.warnings[0]
    assert "Test the quarterly series instead" in found.warnings[0]
    assert found.estimates["ratios"] == approx(cp.break_scan(quarters, rng=1).estimates["ratios"])


def test_a_few_plateaus_are_changes_and_no_coarser_series():
    y = np.repeat([0, 9, 3, 12], 30) + 0.1 * autoregression(0, 120, 0)
    assert [change.index for change in cp.verdict(y).changes] == [30, 60, 90]


def test_noise_runs_on_through_a_gap_unless_it_stands_still():
    days = np.cumsum(np.random.default_rng(0).choice([1, 1, 1, 30], 200))
    _, river = stable_model("y ~ 1", t=days, y=autoregression(0, days[-1] + 1, 0.9)[days])
    _, market = stable_model("y ~ 1", t=days, y=autoregression(0, 200, 0.9))
    assert river.prepared.space.gaps.max() >= 30
    assert market.prepared.space.gaps.max() < 30


def test_long_memory_is_told_from_a_shift():
    shocks = np.random.default_rng(0).normal(size=(600, 1))
    _, long = stable_model("y ~ 1", y=Fractional.of(0.35, 600).colour(shocks)[:, 0])
    _, shifted = stable_model("y ~ 1", y=shocks[:, 0] + 0.6 * (np.arange(600) >= 300))
    assert long.memory.noise.d == approx(0.35, abs=0.11)
    assert shifted.memory is None


def test_the_largest_steps_of_a_long_normal_walk_are_no_jumps():
    walks = (np.cumsum(np.random.default_rng(run).normal(size=5000)) for run in range(20))
    assert not any(len(stable_model("y ~ 1", y=y)[1].jumps) for y in walks)
