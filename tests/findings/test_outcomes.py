"""The outcome "unsteady", and the rivals of a sharp break: long memory and a stable curve."""

import csv
import json
import re

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression

import cpreport as cp
from cpreport.fit.fractional import Fractional

QUICK = {"r": "off", "quantiles": []}


@pytest.fixture(scope="module")
def us():
    return cp.load_example("us-macro")[1:]


@pytest.fixture
def walk(tmp_path):
    frame = pd.DataFrame({"t": np.arange(150), "y": autoregression(0, 150, 1)})
    frame.to_csv(tmp_path / "walk.csv", index=False)
    return tmp_path / "walk.csv"


def test_the_us_real_interest_rate_is_unsteady(us):
    found = cp.verdict("realint ~ 1", us)
    assert (found.outcome, found.changed, found.changes) == ("unsteady", False, ())
    assert "is unsteady" in found.headline
    assert "cannot tell breaks from slow swings of the noise" in found.summary()
    assert re.search(r"Breaks after .*1980Q3.* That is no finding", found.summary())


def test_the_other_outcomes(nile):
    assert cp.verdict("volume ~ 1", nile).outcome == "changed"
    assert cp.verdict(autoregression(0, 100, 0.5)).outcome == "none"


def test_slow_noise_is_unsteady_only_if_breaks_would_explain_much_of_it():
    """Such long memory is worth about five independent rows, and its swings are mostly quick."""
    y = Fractional.of(0.35, 600).colour(np.random.default_rng(0).normal(size=(600, 1)))[:, 0]
    found = cp.verdict(y)
    assert found._decision.scan.stable.memory
    assert found.outcome == "none"


def test_strong_short_autocorrelation_is_no_long_memory(us):
    found = cp.break_scan("diff(unemp) ~ I(100 * diff(log(realgdp)))", us, rng=1)
    assert "ARMA(1, 1)" in found.null_hypothesis


def test_autocorrelation_that_the_breaks_would_remove_is_not_blamed(tmp_path):
    """The level wavers by two standard deviations, which slow noise could do too."""
    levels = np.repeat([0, 2, 0.5, 2.5, 0, 2], 15)
    audits = (cp.audit(levels + autoregression(seed, 90, 0), **QUICK) for seed in range(20))
    audit = next(each for each in audits if "leave no autocorrelation" in each.summary())
    assert audit.to_dict()["conclusion"]["outcome"] == "unsteady"
    # A named check judges its own residuals, so the report adds what else would explain them.
    assert "are autocorrelated" not in json.dumps(audit.to_dict() | {"named_checks": None})
    audit.write(tmp_path / "r", formats=[])
    assert "would leave no autocorrelation" in (tmp_path / "r/report.qmd").read_text()


@pytest.mark.parametrize(
    ("flags", "code"), [([], 0), (["--fail-on", "changed"], 0), (["--fail-on", "unsteady"], 3)]
)
def test_unsteady_fails_a_check_only_on_request(cli, walk, flags, code):
    found, out, _ = cli("check", walk, "--formula", "y ~ 1", "--json", *flags)
    assert (found, json.loads(out)["outcome"]) == (code, "unsteady")


def test_a_change_fails_that_check_too_and_other_words_are_refused(cli, nile, tmp_path):
    nile.to_csv(tmp_path / "nile.csv", index=False)
    command = ["check", tmp_path / "nile.csv", "--formula", "volume ~ 1", "--fail-on"]
    assert cli(*command, "unsteady")[0] == 3
    code, _, error = cli(*command, "wobbly")
    assert (code, "unsteady" in error) == (2, True)


def test_a_batch_gives_the_outcome(cli, walk, tmp_path):
    flags = ["--response", "y", "--formula", "{response} ~ 1", "--reports", "none"]
    cli("batch", walk, *flags, "--workers", "1", "--out", tmp_path / "b")
    [line] = csv.DictReader((tmp_path / "b/summary.csv").read_text().splitlines())
    assert line["Outcome alone"] == "unsteady"
    assert "One fit stays wrong for long stretches" in (tmp_path / "b/index.html").read_text()


def test_long_memory_is_not_called_sharp():
    noise = Fractional.of(0.3, 200)
    series = (noise.colour(np.random.default_rng(k).normal(size=(200, 1)))[:, 0] for k in range(60))
    claims = [y for y in series if cp.break_scan(y, n_resamples=59, rng=1).pvalue <= 0.04]
    sharp = [(cp.verdict(y).sharp_pvalue or 1) <= 0.05 for y in claims]
    assert len(claims) >= 3
    assert sum(sharp) <= 4  # of 60 series


def test_a_stable_curve_is_named_with_a_formula_that_works():
    """With the curve in it the model is stable, and so still raises one false alarm in twenty."""
    x = np.linspace(-2, 2, 150) + 0.2 * autoregression(0, 150, 0.5)
    frames = [
        pd.DataFrame({"x": x, "y": x + 0.5 * x**2 + 0.5 * autoregression(seed, 150, 0)})
        for seed in range(1, 6)
    ]
    verdicts = [(cp.verdict("y ~ x", frame, time=False), frame) for frame in frames]
    named = [(found, frame) for found, frame in verdicts if found.to_dict()["curve"]]
    assert len(named) >= 4
    found, frame = named[0]
    assert "a stable curve would explain that too" in found.headline
    assert "sharp change" not in found.summary()
    assert "Try the formula y ~ x + I(x**2)." in found.summary()
    assert cp.verdict(found.to_dict()["curve"], frame, time=False).changed is False


def test_a_real_break_beside_a_persistent_regressor_is_not_put_down_to_a_curve():
    x = autoregression(0, 150, 0.9)
    y = x + autoregression(1, 150, 0) + 3 * (np.arange(150) >= 80)
    found = cp.verdict("y ~ x", pd.DataFrame({"x": x, "y": y}), time=False)
    assert (found.changed, found.to_dict()["curve"]) == (True, None)
