"""The errors' spread has a sentence and a p-value of its own, and never decides."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression, case
from pytest import approx

import cpreport as cp

T = np.arange(300)


def test_a_fivefold_rise_is_named_and_the_level_held():
    found = cp.verdict("y ~ 1", cp.read_table(case("variance.csv")))
    assert found.outcome == "none"
    assert found.spread.estimates["sizes"] == approx([1, 5], rel=0.1)
    assert "The spread of the errors rose" in found.summary()
    assert found.to_dict()["spread"]["pvalue"] == found.spread.pvalue


@pytest.mark.data
def test_check_names_the_calming_of_us_growth(cli):
    path = Path(os.environ["CPREPORT_DATA"]) / "us_gdp_growth.csv"
    code, out, _ = cli("check", path, "--formula", "gdp ~ lag1 + lag2")
    assert code == 0
    assert "The spread of the errors fell" in out
    assert "after about 1984Q1" in out


def test_a_shift_of_the_level_is_no_change_of_spread():
    found = cp.verdict(autoregression(0, 300, 0.5) + 8 * (T >= 240))
    assert found.changed
    assert "spread" not in found.summary()


@pytest.mark.parametrize("sign, tail", [(1, "upper tail"), (-1, "lower tail")])
def test_a_change_of_one_tail_is_named_so(sign, tail):
    y = autoregression(1, 600, 0)
    y = np.where((np.arange(600) >= 300) & (y > 0.8), 5 * y, y)
    found = cp.verdict(sign * y)
    assert found.spread.estimates["part"] == tail
    assert f"The {tail} of the errors lengthened" in found.summary()


def test_two_rises_get_two_dates():
    y = autoregression(2, 300, 0) * np.select([T < 100, T < 200], [1, 6], 36)
    assert cp.verdict(y).spread.estimates["breaks"] == approx([100, 200], abs=5)


def test_a_passing_turbulence_gets_both_its_dates():
    y = autoregression(4, 300, 0) * np.where((T >= 100) & (T < 200), 6, 1)
    assert cp.verdict(y).spread.estimates["breaks"] == approx([100, 200], abs=5)


def test_a_wandering_series_is_measured_by_its_steps():
    y = np.cumsum(autoregression(3, 300, 0) * np.where(T < 150, 1, 6))
    found = cp.verdict(y)
    assert found.spread.estimates["sizes"] == approx([1, 6], rel=0.2)
    assert "steps from row to row" in found.summary()


def test_counts_have_no_spread_apart_from_their_mean():
    frame = pd.DataFrame({"y": np.random.default_rng(0).poisson(np.where(T < 150, 20, 200))})
    assert cp.verdict("y ~ 1", frame, time=False, family="poisson").spread is None
