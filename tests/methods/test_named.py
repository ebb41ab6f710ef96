"""The checks that are asked for by name. `cpreport validate` holds them against R."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from pytest import approx

import cpreport as cp
from cpreport.fit.basis import Basis
from cpreport.fit.recursive import recursive_residuals
from cpreport.limits import several_breaks
from cpreport.limits.recursive import LinearBoundary

CHECKS = {
    "recursive_cusum": {},
    "cusum_of_squares": {},
    "mosum": {},
    "nyblom_hansen": {},
    "bai_perron": {},
    "end_of_sample": {},
    "intervention": {"first_after": 1960},
    "rolling_coefficients": {},
}


def regression(n=120, rho=0.0, seed=0):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(n)
    for t in range(1, n):
        noise[t] += rho * noise[t - 1]
    x = rng.standard_normal(n)
    return pd.DataFrame({"year": 1900 + np.arange(n), "x": x, "y": 1 + x + noise})


@pytest.mark.parametrize("name", CHECKS)
def test_each_check_prints_draws_and_runs_on_the_command_line(name, cli, tmp_path):
    table, options = regression(), CHECKS[name]
    result = getattr(cp, name)("y ~ x", table, **options)
    assert "y ~ x" in result.summary() and len(result.to_frame())
    one = {"coefficient": "x"} if name == "rolling_coefficients" else {}
    assert result.plot(Figure().subplots(), **one).lines
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    table.to_csv(tmp_path / "t.csv", index=False)
    flags = ["--first-after", "1960"] if options else []
    command = name.replace("_", "-")
    code, out, _ = cli("test", command, tmp_path / "t.csv", "--formula", "y ~ x", "--json", *flags)
    assert code == 0 and json.loads(out) == result.to_dict()


@pytest.mark.parametrize("name", [name for name in CHECKS if name != "rolling_coefficients"])
def test_units_and_levels_change_no_statistic(name):
    table = regression()
    moved = table.assign(x=1e6 + 1e3 * table.x, y=1e-5 * table.y + 3)
    first, second = (getattr(cp, name)("y ~ x", t, **CHECKS[name]) for t in (table, moved))
    assert second.statistic == approx(first.statistic, rel=1e-5)


@pytest.mark.parametrize("name", list(CHECKS)[:5])
def test_autocorrelation_is_warned_of_and_a_plain_break_is_not(name):
    check = getattr(cp, name)
    assert any("autocorrelated" in w for w in check("y ~ x", regression(rho=0.6)).warnings)
    table = regression()
    assert not check("y ~ x", table.assign(y=table.y + 3 * (table.year > 1950))).warnings


def test_a_late_dummy_costs_one_recursive_residual_and_keeps_the_sum_of_squares():
    table = regression(40)
    design = np.column_stack([np.ones(40), table.x, np.arange(40) >= 25])
    rows, residuals = recursive_residuals(Basis.of(design).whitened, table.y.to_numpy())
    assert set(range(40)) - set(rows) == {0, 1, 25}
    assert residuals @ residuals == approx(sm.OLS(table.y, design).fit().ssr)


def test_the_recursive_cusum_has_its_published_points():
    points = [LinearBoundary().critical_value(level) for level in (0.1, 0.05, 0.01)]
    assert points == approx([0.850, 0.948, 1.143], abs=5e-4)


def test_heavy_tails_fool_the_cusum_of_squares_and_not_the_robust_test():
    rng = np.random.default_rng(3)
    series = rng.standard_t(2.5, (40, 200))
    doubled = series * np.repeat([1, 3], 100)

    def rate(rows, **options):
        return np.mean([cp.cusum_of_squares(row, **options).pvalue <= 0.05 for row in rows])

    assert rate(series) > 0.4
    assert rate(series, robust=True) <= 0.1
    assert rate(doubled, robust=True) > 0.7


def test_fixed_coefficients_are_shared_by_the_segments():
    table = regression(90)
    table["y"] += 2 * table.year.between(1930, 1959)
    found = cp.bai_perron("y ~ x", table, fixed=["x"], max_breaks=2)
    two = next(part for part in found.components if part.title == "sup F(2)")
    segments = np.searchsorted(two.estimates["breaks"], np.arange(90), side="right")
    apart = sm.OLS(table.y, np.column_stack([np.eye(3)[segments], table.x])).fit()
    pooled = sm.OLS(table.y, sm.add_constant(table.x)).fit()
    assert two.statistic == approx(apart.compare_f_test(pooled)[0])
    assert two.estimates["breaks"] == approx([30, 60], abs=2)


def test_the_stored_points_are_those_of_their_generator():
    stored = several_breaks.break_laws(2, 0.15, 5)
    fresh = several_breaks.simulated_points(2, 0.15, 5, 500)
    median = several_breaks.TAILS.index(0.5)
    for law, row in zip((*stored.sup_f, stored.udmax, stored.wdmax), fresh, strict=True):
        assert law.points[median] == approx(row[median], rel=0.08)


def test_the_last_rows_are_found_to_break_away():
    table = regression()
    assert cp.end_of_sample("y ~ x", table).pvalue > 0.05
    found = cp.end_of_sample("y ~ x", table.assign(y=table.y + 4 * (table.year > 2015)))
    assert found.pvalue < 0.02 and found.change.first_after == 2016


def test_an_intervention_in_a_poisson_model_is_that_models_coefficient():
    rng, t = np.random.default_rng(1), np.arange(80)
    table = pd.DataFrame({"year": 1900 + t, "y": rng.poisson(np.exp(2 + 1.5 * (t >= 50)))})
    options = {"first_after": 1950, "slope": False, "errors": "iid", "family": "poisson"}
    level = cp.intervention("y ~ 1", table, **options).estimates["effects"]["level"]
    design = np.column_stack([np.ones(80), t >= 50])
    fit = sm.GLM(table.y, design, sm.families.Poisson()).fit(scale="X2")
    assert level["estimate"] == approx(fit.params.iloc[1])
    assert level["standard_error"] == approx(fit.bse.iloc[1], rel=1e-5)


def test_an_intervention_serves_pooled_rows():
    rng, month = np.random.default_rng(2), np.repeat(np.arange(1, 61), 300)
    score = rng.standard_normal(len(month))
    bad = rng.random(len(month)) < 1 / (1 + np.exp(2 - score - 0.7 * (month > 40)))
    table = pd.DataFrame({"month": month, "score": score, "bad": bad.astype(int)})
    options = {"time": "month", "family": "binomial", "same_time": "pool", "slope": False}
    level = cp.intervention("bad ~ score", table, first_after=41, **options).estimates["effects"]
    assert level["level"]["lower"] < 0.7 < level["level"]["upper"] < 0.9


def test_rolling_estimates_are_those_of_each_window_and_mark_a_change_of_sign():
    table = regression()
    table["y"] -= 2 * table.x * (table.year >= 1960)
    found = cp.rolling_coefficients("y ~ x", table, window=30, covariance="iid")
    frame = found.to_frame().set_index(["kind", "coefficient", "time"])
    for kind, rows in {"rolling": table[20:50], "recursive": table[:50]}.items():
        fit = sm.OLS(rows.y, sm.add_constant(rows.x)).fit()
        ours = frame.loc[(kind, "x", 1949)]
        assert (ours.estimate, ours.standard_error) == approx((fit.params.x, fit.bse.x))
    assert found.sign_changes["x"] and all(1960 < t < 1990 for t in found.sign_changes["x"])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("mosum", {"window": 0.9}, "Give a whole number from 2 to 60"),
        ("cusum_of_squares", {"persistence": 0.9}, "robust=True"),
        ("bai_perron", {"max_breaks": 9}, "from 1 to 5"),
        ("bai_perron", {"prewhiten": True}, "covariance='hac'"),
        ("end_of_sample", {"last": 100}, "from 1 to 30"),
        ("intervention", {}, "needs its date"),
        ("intervention", {"first_after": 2050}, "run from 1900 to 2019"),
        ("rolling_coefficients", {"window": 2}, "from 4 to 119"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(name, options, words):
    with pytest.raises(cp.InputError, match=words):
        getattr(cp, name)("y ~ x", regression(), **options)


def test_every_kind_of_result_is_a_table(nile):
    found = cp.verdict("volume ~ 1", nile)
    assert found.to_frame("breaks").last_before.tolist() == [1898]
    assert found.to_frame("segments").estimate.tolist() == approx([1097.75, 849.972], abs=1e-3)
    assert "break_scan" in set(found.to_frame().method)
    assert cp.verdict("volume ~ 1", nile[28:]).to_frame("breaks").empty
    assert len(cp.mean_shift("volume ~ 1", nile).to_frame("path")) == 100
    monitor = cp.QuantileMonitor.fit("volume ~ 1", nile[:25])
    step = monitor.update(nile[25:]).to_frame()
    assert step.time[step.beyond].iloc[0] == monitor.to_frame().alarm[0]


def test_a_search_under_a_loss_refuses_the_fixed_terms_that_it_would_ignore():
    with pytest.raises(cp.InputError, match="are for least squares"):
        cp.audit("y ~ x", regression(), fixed=["x"], breaks={"loss": "huber"}, r="off")
