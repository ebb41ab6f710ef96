"""Several dates, coefficients, passing effects, transitions and ratios."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from made_up import autoregression, case, loans
from pytest import approx
from scipy import stats

import cpreport as cp

T = np.arange(80)
POOLED = {"time": "month", "family": "binomial", "same_time": "pool"}


@pytest.fixture
def frame():
    x = 5 + autoregression(1, 80, 0.5)
    return pd.DataFrame({"year": 1900 + T, "x": x, "y": x + 0.3 * autoregression(2, 80, 0)})


def plain(frame, formula="y ~ x", **options):
    return cp.intervention(formula, frame, **{"slope": False, "errors": "iid"} | options)


def level_of(result):
    return result.estimates["effects"]["level"]


def test_two_dates_on_the_command_line_go_into_one_fit(cli):
    dates = ["--first-after", "2016-01", "--first-after", "2018-01"]
    code, out, err = cli(
        "test", "intervention", case("two_events.csv"), "--formula", "y ~ 1", *dates, "--json"
    )
    assert code == 0
    assert "was given 2 times" not in err
    first, second = json.loads(out)["components"]
    assert first["change"]["first_after"] == "2016-01"
    assert second["change"]["first_after"] == "2018-01"
    assert second["estimates"]["effects"]["level"]["upper"] < 0


def test_halved_counts_are_given_as_a_rate_ratio(cli):
    flags = ["--family", "poisson", "--first-after", "2017-07", "--no-slope"]
    out = cli("test", "intervention", case("halved_counts.csv"), "--formula", "cases ~ 1", *flags)[
        1
    ]
    assert "rate ratio 0.5016 (interval 0.4871 to 0.5165)" in out


def test_a_changed_coefficient_is_that_of_least_squares_with_the_step_at_its_mean(frame):
    frame["y"] -= 0.5 * frame.x * (T >= 50)
    effects = plain(frame, first_after=1950, coefficients="x").estimates["effects"]
    after = T >= 50
    design = np.column_stack([np.ones(80), frame.x, after, after * (frame.x - frame.x[50:].mean())])
    fit = sm.OLS(frame.y.to_numpy(), design).fit()
    change = effects["coefficient of x"]
    assert [effects["level"]["estimate"], change["estimate"]] == approx(fit.params[2:])
    assert change["standard_error"] == approx(fit.bse[3])
    assert change["without"] == approx(fit.params[1])


def test_a_second_change_of_a_coefficient_starts_from_the_first(frame):
    first, second = plain(frame, first_after=[1955, 1930], coefficients=["x"]).components
    key = "coefficient of x"
    assert first.change.first_after == 1930
    assert second.estimates["effects"][key]["without"] == approx(
        first.estimates["effects"][key]["with"]
    )


def test_several_dates_are_all_in_the_table_and_the_picture(frame):
    found = plain(frame, first_after=[1930, 1955])
    assert found.to_frame().test.tolist()[-2:] == ["Change of level, 1930", "Change of level, 1955"]
    assert sum(line.get_linestyle() == ":" for line in found.plot().lines) == 2


def test_a_passing_effect_ends_at_its_date(frame):
    found = plain(frame, "y ~ 1", first_after=1930, until=1939)
    inside = frame.year.between(1930, 1939)
    assert level_of(found)["estimate"] == approx(frame.y[inside].mean() - frame.y[~inside].mean())
    assert np.flatnonzero(found.process).tolist() == list(range(30, 40))


def test_one_effect_may_pass_and_another_last(frame):
    first, second = plain(frame, first_after=[1930, 1955], until=[1939, "none"]).components
    assert first.settings["until"].value == 1939
    assert "until" not in second.settings


@pytest.mark.parametrize("model", [{}, {"robust": True}, {"family": "poisson"}])
def test_the_values_in_a_transition_do_not_matter(frame, model):
    frame["y"] = np.round(10 * frame.y)
    wild = frame.assign(y=frame.y.mask(frame.year.between(1950, 1953), 0))
    options = {"first_after": 1950, "transition": 4, "coefficients": "x", **model}
    one, other = (cp.intervention("y ~ x", each, **options) for each in (frame, wild))
    assert one.statistic == approx(other.statistic, rel=1e-5)
    assert one.nobs == 76


def test_the_robust_test_of_a_step_in_independent_errors_is_welchs(frame):
    frame["y"] *= np.where(T >= 60, 1.3, 1)
    found = plain(frame, "y ~ 1", first_after=1960, robust=True)
    welch = stats.ttest_ind(frame.y[60:], frame.y[:60], equal_var=False)
    assert found.pvalue == approx(welch.pvalue)
    assert level_of(found)["lower"] == approx(welch.confidence_interval().low)


def test_pooled_rows_give_a_halved_slope_as_an_odds_ratio():
    found = cp.intervention("bad ~ score", loans(), first_after=30, coefficients="score", **POOLED)
    change = found.estimates["effects"]["coefficient of score"]
    assert found.estimates["ratio"] == "odds"
    assert 1 < change["ratio_lower"] < np.exp(0.5) < change["ratio_upper"]


def test_pooled_rows_in_least_squares_have_the_errors_of_least_squares():
    """With no shock, the series of the periods lose nothing, even if the regressor's mean moves."""
    rng, month = np.random.default_rng(3), np.repeat(np.arange(400), 10)
    x, after = rng.standard_normal(4000) + 3 * (month >= 200), month >= 200
    rows = pd.DataFrame({"month": month, "x": x, "y": x + rng.standard_normal(4000)})
    found = plain(rows, first_after=200, coefficients="x", time="month", same_time="pool")
    design = np.column_stack([np.ones(4000), x, after, after * (x - x[after].mean())])
    errors = [effect["standard_error"] for effect in found.estimates["effects"].values()]
    assert errors == approx(sm.OLS(rows.y.to_numpy(), design).fit().bse[2:], rel=0.15)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"first_after": [1950, 1950]}, "Remove one"),
        ({"first_after": [1950, 1951]}, "or set slope=False"),
        ({"first_after": [1930, 1950], "until": 1940}, "one end for each date"),
        ({"until": 1940}, "before it begins"),
        ({"until": 1950}, "too short for a slope"),
        ({"transition": 40}, "from 0 to 27"),
        ({"transition": [1, 2]}, "one length for all"),
        ({"coefficients": "z"}, "no term of the formula"),
        ({"coefficients": "year"}, "coefficient of 'year' cannot be told"),
        ({"robust": True, "errors": "arma"}, "leave robust out"),
    ],
)
def test_what_cannot_be_measured_is_refused(frame, options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.intervention("y ~ x + year", frame, time="year", **{"first_after": 1950} | options)
