"""The headline's date, and a break's effect where the data are."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from made_up import case
from pytest import approx
from scipy.signal import lfilter

import cpreport as cp
from cpreport.methods.breaks.effects import effect_of

T = np.arange(240)
LATER = T >= 150


def monthly(**columns):
    return pd.DataFrame({"month": pd.period_range("2000-01", periods=240, freq="M"), **columns})


def noise(seed):
    return np.random.default_rng(seed).normal(size=240)


def test_a_date_that_is_beyond_doubt_is_stated_plainly():
    found = cp.verdict("y ~ 1", monthly(y=noise(1) + 20 * LATER))
    assert found.headline == "The level of y changed just after 2012-06."


def test_a_date_that_is_nearly_known_comes_with_its_interval(nile):
    found = cp.verdict("volume ~ 1", nile)
    assert found.headline.endswith("most likely just after 1898 (95% interval 1896 to 1899).")
    assert "from 1,098 to 850, a fall of 248 (95% interval 19" in found.summary()


def test_a_date_that_is_hardly_known_is_not_given():
    found = cp.verdict("y ~ 1", monthly(y=noise(4) + 0.55 * LATER))
    [change] = found.changes
    first, last = change.interval_times
    assert change.interval[1] - change.interval[0] > 48
    assert found.headline.endswith(f"at an uncertain date: anywhere from {first} to {last}.")


@pytest.mark.parametrize("fixed", [None, "z"])
def test_the_effect_is_that_of_a_regression_on_centred_regressors(fixed):
    frame = monthly(x=50 + noise(2), z=noise(3), later=1.0 * LATER)
    frame["y"] = frame.x + frame.z + noise(4) + LATER * (9 + 2 * (frame.x - 50))
    found = cp.verdict("y ~ x + z", frame, fixed=fixed)
    assert found.changes[0].index == 150
    frame[["x", "z"]] -= frame[["x", "z"]][LATER].mean()
    fit = smf.ols("y ~ later * x + z" if fixed else "y ~ later * (x + z)", frame).fit()
    shift = effect_of(found._sample, found.breaks, 0).shift
    assert shift.value == approx(fit.params["later"])
    assert shift.standard_error == approx(fit.bse["later"], rel=1e-6 if fixed else 0.1)
    assert "intercept" not in found.summary()


def test_a_warming_beside_seasons_is_no_change_of_the_intercept():
    temperature = 10 + 8 * np.sin(T * np.pi / 6) + 0.1 * noise(5) + 1.5 * LATER
    summary = cp.verdict("temp ~ season()", monthly(temp=temperature)).summary()
    assert "temp is, on average, 1.5" in summary or "temp is, on average, 1.49" in summary
    assert "intercept" not in summary


def test_a_dynamic_model_has_its_long_run_effect_too():
    frame = monthly(y=lfilter([1], [1, -0.6], noise(6) + 3 * LATER))
    found = cp.verdict("y ~ lag(y)", frame)
    effect = effect_of(found._sample, found.breaks, 0)
    low, high = effect.long_run.interval
    assert low < 3 / (1 - 0.6) < high < low + 2
    assert "in the long run it is 7." in found.summary()


def test_odds_are_given_at_a_typical_score():
    rng, month = np.random.default_rng(3), np.arange(48).repeat(400)
    score = rng.normal(680, 50, len(month))
    odds = -3 - np.where(month >= 30, 0.4, 1) * (score - 680) / 50
    loans = pd.DataFrame(
        {"t": month, "score": score, "y": 1 * (rng.logistic(size=len(odds)) < odds)}
    )
    found = cp.verdict("y ~ score", loans, time="t", family="binomial", same_time="pool")
    low, high = np.exp(effect_of(found._sample, found.breaks, 0).shift.interval)
    assert 0.7 < low < 1 < high < 1.4
    assert "the odds of y at a typical score of that period (6" in found.summary()
    assert "the odds ratio for one more unit of score went from 0.98" in found.summary()


@pytest.mark.parametrize(
    ("name", "formula", "family", "words"),
    [
        ("zeros_then_counts.csv", "y ~ 1", "poisson", "the rate went from 0 to 3.86"),
        ("halved_counts.csv", "cases ~ 1", "poisson", "a rate ratio of 0.50"),
        ("variance.csv", "y ~ 1", None, "standard deviation went from 1.01 to 4.92"),
    ],
)
def test_a_case_is_answered_in_its_own_terms(name, formula, family, words):
    assert words in cp.verdict(formula, pd.read_csv(case(name)), family=family).summary()


def test_weights_do_not_turn_mostly_zero_values_into_outliers():
    rng = np.random.default_rng(7)
    frame = monthly(y=rng.gamma(2, 1, 240) * (rng.random(240) < 0.15), w=rng.uniform(0.3, 3, 240))
    assert cp.break_scan("y ~ 1", frame, weights="w", n_resamples=19).estimates["outliers"] == []


def test_among_many_slopes_none_is_named_by_chance():
    found = cp.verdict("y ~ season()", monthly(y=noise(0) + 2 * LATER))
    slopes = [shift for shift in found.breaks.shifts if shift.coefficient != "Intercept"]
    assert 0.05 / len(slopes) < min(shift.pvalue for shift in slopes) < 0.05
    assert "coefficient of" not in found.summary()
