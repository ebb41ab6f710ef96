import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from made_up import autoregression, case, table
from pytest import approx

import cpreport as cp

T = np.arange(200)
SEQUENTIAL = {"criterion": "sequential", "rng": 1}


def holds(change, index):
    return change.interval[0] <= index <= change.interval[1]


def test_the_scan_counts_breaks_that_bic_overcounts():
    y = autoregression(0, 200, 0.85)
    by_bic = cp.find_breaks(y)
    assert by_bic.changes
    assert any("criterion='sequential'" in warning for warning in by_bic.warnings)
    assert cp.find_breaks(y, **SEQUENTIAL).changes == ()


def test_short_segments_are_found():
    y = autoregression(1, 200, 0.5) + 5 * ((T >= 90) & (T < 110)) - 5 * (T >= 182)
    assert [change.index for change in cp.find_breaks(y, **SEQUENTIAL).changes] == [90, 110, 182]
    wide = cp.find_breaks(y, min_size=0.15, **SEQUENTIAL)
    assert min(segment.stop - segment.start for segment in wide.segments) >= 30


@pytest.mark.parametrize("criterion", ["bic", "sequential"])
def test_a_bend_is_dated_and_does_not_jump(criterion):
    frame = cp.read_table(case("kink.csv"))
    found = cp.find_breaks("y ~ t", frame, criterion=criterion, continuous="t", rng=1)
    [change] = found.changes
    assert holds(change, 100)
    knot = change.last_before
    before, after = (
        s.coefficients["Intercept"] + knot * s.coefficients["t"] for s in found.segments
    )
    hinge = smf.ols("y ~ t + hinge", frame.assign(hinge=np.maximum(frame["t"] - knot, 0))).fit()
    [shift] = found.shifts
    assert before == approx(after)
    assert (shift.difference, shift.standard_error) == approx(
        (hinge.params["hinge"], hinge.bse["hinge"])
    )


def test_the_default_warns_beside_a_trend():
    warnings = cp.find_breaks("y ~ t", cp.read_table(case("kink.csv"))).warnings
    assert any("continuous='t'" in warning for warning in warnings)


@pytest.mark.parametrize("criterion", ["bic", "sequential"])
def test_fixed_seasons_are_shared_by_the_segments(criterion):
    frame = pd.DataFrame({"q": T % 4, "y": autoregression(2, 200, 0) + T % 4 + 2 * (T >= 120)})
    found = cp.find_breaks("y ~ C(q)", frame, fixed=["q"], criterion=criterion, rng=1)
    [change] = found.changes
    fit = smf.ols("y ~ C(q) + late", frame.assign(late=1.0 * (change.index <= T))).fit()
    assert holds(change, 120)
    assert [(s.coefficient, s.difference) for s in found.shifts] == [
        ("Intercept", approx(fit.params["late"]))
    ]
    assert [s.coefficients["C(q)[3]"] for s in found.segments] == approx(
        [fit.params["C(q)[T.3]"]] * 2
    )
    assert any("fixed=['C(q)']" in w for w in cp.find_breaks("y ~ C(q)", frame).warnings)


def test_likelihood_intervals_cover_under_autocorrelation():
    series = (autoregression(seed, 200, 0.5) + 1.5 * (T >= 100) for seed in range(60))
    found = (cp.find_breaks(y, n_breaks=1, intervals="likelihood") for y in series)
    assert np.mean([holds(each.changes[0], 100) for each in found]) >= 0.9


def test_a_long_series_is_dated_to_the_row():
    y = autoregression(3, 5000, 0.5) + 8 * (np.arange(5000) >= 3217)
    [change] = cp.find_breaks(y, n_breaks=1, **SEQUENTIAL).changes
    assert (change.index, change.interval) == (3217, (3217, 3217))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"continuous": "a"}, "not a trend"),
        ({"continuous": "year", "fixed": "year"}, "both fixed and continuous"),
        ({"fixed": "a", "intervals": "bai"}, "intervals='likelihood'"),
        ({"fixed": "a", "loss": cp.Huber()}, "are for least squares"),
        ({"criterion": "sequential", "n_breaks": 40}, "n_breaks"),
    ],
)
def test_options_are_honoured_or_refused(options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.find_breaks("y ~ a + year", table(0), **options)
