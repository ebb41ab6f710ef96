"""Changes that anyone would see, and that once hid in the noise that was fitted to them."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression, case

import cpreport as cp

T = np.arange(120)
REGIMES = [40, 55, 115, 127, 197, 217, 267, 281]


def dates(found):
    return [change.index for change in found.changes]


def test_a_step_in_fourteen_rows():
    assert dates(cp.verdict("y ~ 1", cp.read_table(case("short_step.csv")), time="t")) == [9]


def test_short_regimes_are_all_dated():
    found = cp.verdict("y ~ 1", cp.read_table(case("short_regimes.csv")), time="t")
    assert dates(found) == REGIMES


def test_a_given_min_size_is_kept_however_plain_the_evidence(cli):
    frame = cp.read_table(case("short_regimes.csv"))
    found = cp.verdict("y ~ 1", frame, time="t", min_size=30)
    assert found.changed
    assert np.diff([0, *dates(found), len(frame)]).min() >= 30
    flags = ["--formula", "y ~ 1", "--time", "t", "--min-size", "30", "--json"]
    assert json.loads(cli("check", case("short_regimes.csv"), *flags)[1]) == found.to_dict()


def test_min_size_is_stored_with_the_study_and_refused_where_it_cannot_hold(tmp_path):
    y = autoregression(0, 60, 0)
    cp.audit(y, min_size=0.2, r="off", quantiles=[]).write(tmp_path / "r", formats=[])
    assert "min_size = 0.2" in (tmp_path / "r/study.toml").read_text()
    with pytest.raises(cp.InputError, match="min_size"):
        cp.verdict(y, min_size=45)
    with pytest.raises(cp.InputError, match="Remove one"):
        cp.audit(y, min_size=0.2, tests={"break_scan": {"min_size": 0.1}})


def test_a_bend_in_white_noise_draws_no_warning_of_the_noise():
    found = cp.verdict("y ~ trend()", cp.read_table(case("bend_in_white_noise.csv")))
    assert found.headline.startswith("The trend of y bent")
    assert "differenc" not in found.summary()


def test_a_jump_over_three_rows_of_a_random_walk():
    y = autoregression(0, 120, 1) + 24 * np.clip((T - 69) / 3, 0, 1)
    [date] = dates(cp.verdict(y))
    assert 70 <= date <= 72


def test_a_ramp_over_eight_rows_of_a_random_walk_is_mostly_found():
    ramp = 4 * np.clip(T - 60, 0, 8)
    walks = [autoregression(seed, 120, 1) + ramp for seed in range(10)]
    pvalues = [cp.break_scan(y, n_resamples=99, rng=1).pvalue for y in walks]
    assert sum(pvalue <= 0.05 for pvalue in pvalues) >= 8


@pytest.mark.parametrize("seed", range(6))
def test_events_that_switch_from_none_to_all_are_never_called_unchanged(seed):
    frame = pd.DataFrame({"x": autoregression(seed, 120, 0.8), "y": 1 * (T >= 70)})
    found = cp.verdict("y ~ x", frame, time=False, family="binomial")
    assert found.outcome in ("changed", "unsteady")


def test_a_trend_that_bends_under_wandering_noise_is_dated_at_the_bend():
    """The series stops growing after row 32. Its largest single move is the dip at row 49."""
    t = np.arange(60)
    y = np.cumsum(0.7 * autoregression(0, 60, 0.3) + 3 * (t < 32)) - 4 * (t >= 49)
    found = cp.verdict("y ~ t", pd.DataFrame({"t": t, "y": y}))
    assert "bent" in found.headline
    assert min(abs(date - 32) for date in dates(found)) <= 3


def test_a_halved_slope_in_pooled_loans():
    rng = np.random.default_rng(0)
    month, score = np.repeat(np.arange(60), 400), rng.normal(size=24_000)
    bad = rng.logistic(size=24_000) < -2.8 + np.where(month < 36, 1, 0.5) * score
    loans = pd.DataFrame({"month": month, "score": score, "bad": 1 * bad})
    found = cp.verdict("bad ~ score", loans, time="month", family="binomial", same_time="pool")
    assert found.pvalue <= 0.005


CHANGES = {
    "level": ("y ~ x", lambda e, x, size: x + e + size * (T >= 70)),
    "slope": ("y ~ x", lambda e, x, size: x * (1 + size * (T >= 70)) + e),
    "passing": ("y ~ x", lambda e, x, size: x + e + size * ((T > 40) & (T < 55))),
    "late": ("y ~ x", lambda e, x, size: x + e + size * (T >= 115)),
    "in a walk": ("y ~ 1", lambda e, x, size: np.cumsum(e) + size * (T >= 70)),
    "a ramp in a walk": ("y ~ 1", lambda e, x, size: np.cumsum(e) + size * np.clip(T - 60, 0, 15)),
    "beside a lag": ("y ~ lag(y)", lambda e, x, size: x + size * (T >= 70)),
    "rounded": ("y ~ 1", lambda e, x, size: np.round(0.4 * e + size * (T >= 70))),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_a_larger_change_is_no_harder_to_find(kind):
    formula, make = CHANGES[kind]
    e, x = autoregression(0, 120, 0), autoregression(1, 120, 0.8)
    for size in (30, 1000, 1e5):
        frame = pd.DataFrame({"y": make(e, x, size), "x": x})
        assert cp.break_scan(formula, frame, time=False, n_resamples=99, rng=1).pvalue <= 0.02
