import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from made_up import autoregression, case, regression, seeds, table
from pytest import approx
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.methods.common.settling import is_clear
from cpreport.methods.scan import ratios
from cpreport.methods.scan.moments import orthonormalize
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.series import series_of
from cpreport.methods.stable.model import StableModel
from cpreport.support.lanes import LANES

QUICK = {"n_resamples": 199, "rng": 1}


def test_the_recursions_give_the_ratios_of_dense_refits():
    sample = as_sample(*regression(0, n=40, p=2))
    scan = series_of(sample, 1)[0].scan
    model, fit, found = scan.prepared, scan.stable.noise, scan.candidates

    def deviance(added):
        least = np.inf
        for (rho, theta), penalty in zip(fit.noises.pairs, fit.noises.penalty, strict=True):
            root = np.linalg.cholesky(toeplitz(arma_acovf([1, -rho], [1, theta], model.n)))
            columns = np.column_stack([model.design, added, model.response])
            z = fit.weights[:, None] * np.linalg.solve(root, columns)
            left = z[:, -1] - z[:, :-1] @ np.linalg.lstsq(z[:, :-1], z[:, -1])[0]
            logs = model.n * np.log(left @ left) + 2 * np.log(np.diag(root)).sum()
            least = min(least, logs + penalty)
        return least

    def after(family, place=0):
        return np.arange(model.n) >= found.dates[found.places[family][5, place]]

    ramp, x = model.columns[:, 1], model.columns[:, 2]
    added = {
        "level": after("level"),
        "passing": after("passing") & ~after("passing", 1),
        "coefficient": after("coefficient") * x,
        "all": np.column_stack([after("all"), after("all") * x]),
        "bend": after("bend") * (ramp - ramp[after("bend").argmax() - 1]),
    }
    stable = deviance(np.zeros(model.n))
    for family, columns in added.items():
        assert scan.ratios[family][5] == approx(stable - deviance(columns), abs=1e-7), family


@pytest.mark.parametrize(("breaks", "x_until"), [((), 150), ((70,), 150), ((70,), 60)])
def test_draws_with_their_own_designs_have_the_same_ratios_in_lanes_and_alone(
    monkeypatch, breaks, x_until
):
    x = autoregression(2, 150, 0) * (np.arange(150) < x_until)
    data = pd.DataFrame({"y": autoregression(1, 150, 0.7), "x": x})
    prepared = series_of(as_sample("y ~ lag(y) + x", data), 1)[0].scan.prepared.with_breaks(breaks)
    in_lanes = Scan(StableModel.of(prepared), 149, 1).draw(21).draws
    monkeypatch.setattr(ratios, "_MOST_IN_LANES", 0)
    assert prepared.fed
    assert Scan(StableModel.of(prepared), 149, 1).draw(21).draws == approx(in_lanes, abs=1e-9)


def test_a_column_that_adds_nothing_is_zero_in_the_basis_of_its_lane():
    designs = np.random.default_rng(0).standard_normal((1, 30, 3, LANES))
    designs[0, :, 1, 4] = 3 * designs[0, :, 0, 4]
    orthonormalize(designs)
    moments = np.einsum("tal,tbl->lab", designs[0], designs[0])
    assert moments[4] == approx(np.diag([1, 0, 1]), abs=1e-14)
    assert moments[5] == approx(np.eye(3), abs=1e-14)


@settings(max_examples=5)
@given(seeds)
def test_units_and_the_stable_fit_do_not_matter(seed):
    y, x = regression(seed)
    one = cp.break_scan(y, x, **QUICK)
    other = cp.break_scan(-1e6 * y + x @ [1e9, 3, 2], x * [1, 1e-4, -50] + [0, 7, 1e3], **QUICK)
    assert other.statistic == approx(one.statistic, rel=1e-5)


T = np.arange(120)


@pytest.mark.parametrize(
    ("change", "description"),
    [
        (3.0 * (T >= 60), "a lasting shift"),
        (9.0 * (T >= 115), "a shift in the last rows"),
        (3.0 * ((T >= 40) & (T < 70)), "a passing shift"),
        (4.0 * (T // 24 % 2), "4 shifts"),
        (0.2 * np.maximum(T - 70, 0), "a bend"),
        (0.05 * T, ("a steady drift", "a bend")),
    ],
)
def test_each_kind_of_change_is_found_and_named(change, description):
    result = cp.break_scan(autoregression(1, 120, 0.2) + change, **QUICK)
    assert result.pvalue <= 0.05
    assert result.estimates["best_description"].startswith(description)


def test_a_fixed_coefficient_is_not_tested():
    frame = table(2, 120)
    frame["y"] += 2 * frame["b"] * (T >= 60)
    assert cp.break_scan("y ~ a + b", frame, **QUICK).pvalue <= 0.01
    held = cp.break_scan("y ~ a + b", frame, fixed=["a", "b"], **QUICK)
    assert (held.pvalue > 0.05, "coefficient" in held.estimates["ratios"]) == (True, False)


@pytest.mark.parametrize(("jump", "low", "high"), [(0, 0, 0.12), (14, 0.85, 1)])
def test_persistent_noise_is_no_change_and_a_jump_in_it_is(jump, low, high):
    series = (autoregression(seed, 120, 0.9) + jump * (T >= 50) for seed in range(40))
    claims = [cp.break_scan(y, n_resamples=59, rng=1).pvalue <= 0.05 for y in series]
    assert low <= np.mean(claims) <= high


def test_outliers_are_listed_and_a_dummy_for_them_is_respected():
    frame = table(3, 100).assign(y=autoregression(3, 100, 0.3), odd=0)
    frame.loc[85:86, "y"] += [-30, 25]
    result = cp.break_scan("y ~ a", frame, **QUICK)
    assert (result.estimates["outliers"], result.pvalue > 0.05) == ([1985, 1986], True)
    frame.loc[85, "odd"] = 1
    assert cp.break_scan("y ~ a + odd", frame, **QUICK).estimates["outliers"] == [1986]


@pytest.mark.parametrize(("freq", "period", "name"), [("QS", 4, "yearly"), ("D", 7, "weekly")])
def test_seasons_are_found_from_the_time_axis(freq, period, name):
    y = autoregression(4, 120, 0.3) + 3 * (T % period == 1)
    result = cp.break_scan(pd.Series(y, pd.date_range("2001", periods=120, freq=freq)), **QUICK)
    assert (result.estimates["seasons"], result.estimates["outliers"]) == ([name], [])


def test_a_lead_of_the_response_gets_a_warning():
    y = autoregression(0, 402, 0.9)
    frame = pd.DataFrame({"y": y[1:-1], "before": y[:-2], "after": y[2:]})
    result = cp.break_scan("y ~ before + after", frame, **QUICK)
    assert any("after is a lead of the response" in warning for warning in result.warnings)


def test_a_slow_level_is_noise_only_if_wandering_is_allowed():
    """A level with ρ = 0.98, under white noise."""
    series = [
        0.3 * autoregression(k, 300, 0.98) + autoregression(k + 50, 300, 0) for k in range(20)
    ]

    def rate(wandering):
        options = {"wandering": wandering, "n_resamples": 59, "rng": 1}
        return np.mean([cp.break_scan(y, **options).pvalue <= 0.05 for y in series])

    assert rate(wandering=False) >= 0.4
    assert rate(wandering=True) <= 0.15


def test_a_sharp_step_is_found_even_if_wandering_is_allowed():
    y = autoregression(0, 120, 0) + 4 * (T >= 60)
    assert cp.break_scan(y, wandering=True, **QUICK).pvalue <= 0.01


def test_memory_grows_as_the_rows():
    y = autoregression(0, 20_000, 0.5)
    cp.break_scan(y[:200], n_resamples=19)
    tracemalloc.start()
    try:
        cp.break_scan(y, n_resamples=19)
        assert tracemalloc.get_traced_memory()[1] < 400e6  # one n × n array takes 3.2e9
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": ["c"]}, "no term of the formula"),
        ({"fixed": ["Intercept", "a", "b"]}, "Every coefficient is fixed"),
        ({"fixed": 3}, "a list of the formula's terms"),
        ({"min_size": 0.6}, "min_size"),
        ({"wandering": "yes"}, "true or false"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.break_scan("y ~ a + b", table(0), **options)


def test_a_step_that_hides_from_the_mean_shift_test_is_named(nile):
    result = cp.mean_shift("y ~ 1", cp.read_table(case("big_step.csv")))
    assert result.pvalue == approx(0.096, abs=5e-4)
    assert any("can hide itself" in warning for warning in result.warnings)
    assert not cp.mean_shift("volume ~ 1", nile).warnings


@pytest.mark.parametrize(
    "test",
    [
        lambda y: cp.sq_test(y, time=False),
        lambda y: cp.gradient_cusum(y, time=False, loss=cp.Quantile(0.5), rng=1),
    ],
)
def test_a_quantile_that_is_one_tied_value_throughout_is_named(test):
    rng = np.random.default_rng(0)
    y = np.concatenate([rng.choice(3, 200, p=p) for p in ([0.4, 0.55, 0.05], [0.05, 0.55, 0.4])])
    result = test(y)
    assert (result.pvalue < 0.01, "not the quantile" in result.warnings[0]) == (True, True)
    assert not test(y + 2 * (np.arange(400) >= 200)).warnings


@pytest.mark.parametrize(
    ("larger", "draws", "expected"),
    [(0, 63, False), (0, 199, True), (4, 199, False), (6, 63, False), (12, 63, True)],
)
def test_draws_stop_only_when_the_side_of_the_level_is_clear(larger, draws, expected):
    assert is_clear((larger + 1) / (draws + 1), draws, 0.05) is expected
