import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import HONG_KONG, regression, seeds
from pytest import approx

import cpreport as cp
from cpreport.methods.common.multipliers import Multipliers

TAUS = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
LOSSES = [
    cp.LeastSquares(),
    cp.Quantile(0.5),
    cp.Quantile(0.3),
    cp.Expectile(0.8),
    cp.Huber(),
    cp.Lq(1.5),
]


def quick(*arguments, **options):
    return cp.gradient_cusum(*arguments, **{"n_resamples": 99, "rng": 1, **options})


def test_hong_kong_least_squares(hong_kong):
    assert quick(HONG_KONG, hong_kong).statistic == approx(10464.349, abs=5e-4)
    assert quick(HONG_KONG, hong_kong, standardize=True).statistic == approx(131.6470, abs=5e-5)


@pytest.mark.parametrize(
    ("rule", "decimals", "expected"),
    [
        ("rank", 4, [66.9965, 77.0947, 90.4305, 81.0356, 73.4128, 77.9913, 77.9859]),
        ("negative", 2, [61.27, 76.66, 85.53, 69.56, 71.24, 77.99, 70.27]),
        ("positive", 2, [67.83, 79.74, 100.71, 86.19, 79.63, 79.69, 80.65]),
    ],
)
def test_hong_kong_quantiles(hong_kong, rule, decimals, expected):
    joint = quick(HONG_KONG, hong_kong, loss=[cp.Quantile(t) for t in TAUS], zero_residuals=rule)
    assert [round(part.statistic, decimals) for part in joint.components] == expected


def test_hong_kong_sq(hong_kong):
    found = [cp.sq_test(HONG_KONG, hong_kong, tau=t, zero_residuals="negative") for t in TAUS]
    assert [round(r.statistic, 3) for r in found] == [
        1.482,
        1.660,
        1.663,
        1.276,
        1.530,
        2.077,
        2.010,
    ]


@pytest.mark.parametrize(
    ("tau", "published"),
    list(zip(TAUS, ["61.27", "79.74", "85.53", "81.84", "74.52", "78", "70.27"], strict=True)),
)
def test_each_published_statistic_is_one_sign_pattern(hong_kong, tau, published):
    design = np.column_stack([np.ones(365), hong_kong[["so2", "no2", "dust"]]])
    residuals = cp.Quantile(tau).fit(design, hong_kong["admissions"].to_numpy(float)).residuals
    scores, patterns = tau - (residuals < 0), set()
    for signs in itertools.product([tau, tau - 1], repeat=4):
        scores[residuals == 0] = signs
        peak = np.linalg.norm(np.cumsum(scores[:, None] * design, axis=0), axis=1).max() / 365**0.5
        patterns.add(f"{peak:.{len(published.partition('.')[2])}f}")
    assert published in patterns


def test_published_critical_values_within_five_percent(hong_kong):
    result = cp.gradient_cusum(HONG_KONG, hong_kong, block=20, n_resamples=19_999, rng=1)
    assert [result.critical_values[a] for a in (0.1, 0.05)] == approx([10532.89, 11973.6], rel=0.05)
    blocks, widths = [13, 12, 7, 12, 12, 12, 17], [0.84, 0.67, 0.16, 0.36, 0.26, 0.16, 0.27]
    found = [
        quick(HONG_KONG, hong_kong, loss=cp.Quantile(t), block=m, bandwidth=h, n_resamples=19_999)
        for t, m, h in zip(TAUS, blocks, widths, strict=True)
    ]
    published = [48.65, 68.34, 74.75, 75.16, 96.39, 104.7, 102.83]
    assert [result.critical_values[0.1] for result in found] == approx(published, rel=0.05)


@pytest.mark.parametrize("loss", LOSSES, ids=str)
def test_draws_equal_the_algorithm_as_printed(loss):
    y, x = regression(3, n=60)
    n, m = 60, 5
    fit = loss.fit(x, y)
    gradients = fit.scores[:, None] * x
    weights = fit.loss.curvature(fit.residuals, 0.7)
    curvature = np.cumsum(weights[:, None, None] * x[:, :, None] * x[:, None, :], axis=0)
    blocks = np.array(
        [gradients[j : j + m].sum(0) - m / n * gradients.sum(0) for j in range(n - m + 1)]
    )
    expected = []
    for draw in Multipliers(n, 99, 1).first(99).T:
        psi = np.cumsum(blocks * draw[: n - m + 1, None], axis=0) / np.sqrt(m * (n - m + 1))
        end = np.linalg.solve(curvature[n - m], psi[-1])
        expected.append(
            max(np.linalg.norm(psi[i] - curvature[i] @ end) for i in range(m - 1, n - m + 1))
        )
    assert quick(y, x, loss=loss, block=m, bandwidth=0.7).draws == approx(expected, rel=1e-9)


@given(seeds, st.sampled_from(LOSSES), st.sampled_from([1e-9, 3.7, 1e9]), st.integers(1, 3))
def test_rescaling_and_shifting_y_changes_no_pvalue(seed, loss, scale, p):
    y, x = regression(seed, p=p)
    assert quick(scale * (y + 1000), x, loss=loss).pvalue == quick(y, x, loss=loss).pvalue


@given(seeds, st.sampled_from(LOSSES))
def test_standardized_form_ignores_a_linear_change_of_regressors(seed, loss):
    y, x = regression(seed)
    change = np.random.default_rng(seed).normal(size=(3, 3)) + np.diag([5, 500, 0.05])
    one, other = (quick(y, design, loss=loss, standardize=True) for design in (x, x @ change))
    assert other.statistic == approx(one.statistic, rel=1e-6)
    assert other.pvalue == one.pvalue


@given(seeds, st.sampled_from([0.2, 0.25, 0.5, 0.71]), st.integers(1, 3), st.booleans())
def test_tau_on_y_is_one_minus_tau_on_minus_y(seed, tau, p, tied):
    y, x = regression(seed, p=p)
    y, x = (np.round(y), np.round(x)) if tied else (y, x)
    one, other = quick(y, x, loss=cp.Quantile(tau)), quick(-y, x, loss=cp.Quantile(1 - tau))
    assert other.statistic == approx(one.statistic, rel=1e-7)
    assert other.pvalue == one.pvalue


def test_one_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    y, x = regression(0)
    first = quick(y, x, rng=None, n_resamples=499)
    for threads in "137":
        monkeypatch.setenv("CPREPORT_THREADS", threads)
        again = quick(y, x, rng=first.settings["seed"].value, n_resamples=499)
        assert (again.draws == first.draws).all()
    assert (quick(y, x, rng=2).draws != quick(y, x, rng=3).draws).all()


def test_median_of_counts_holds_its_level():
    rng = np.random.default_rng(0)
    pvalues = [
        quick(rng.poisson(3, 200), loss=cp.Quantile(0.5), rng=rng).pvalue for _ in range(500)
    ]
    assert 0.01 <= np.mean(np.array(pvalues) <= 0.05) <= 0.09


def test_joint_test_scales_each_loss_by_its_spread():
    joint = quick(*regression(5), loss=[cp.Quantile(0.25), cp.Quantile(0.75)])
    scaled = np.array(
        [np.append(r.draws, r.statistic) / r.draws.std(ddof=1) for r in joint.components]
    )
    largest = scaled.max(axis=0)
    assert joint.statistic == approx(largest[-1])
    assert joint.pvalue == (largest >= largest[-1]).mean()


@given(seeds)
def test_decision_and_critical_values_agree(seed):
    y, x = regression(seed)
    result = quick(y + np.linspace(0, 1.5, len(y)), x, n_resamples=199)
    for level, critical in result.critical_values.items():
        assert (result.statistic > critical) == (result.pvalue <= level)


def test_result_is_frozen_and_travels(nile):
    result = quick("volume ~ 1", nile, block=5)
    with pytest.raises(AttributeError):
        result.pvalue = 0
    with pytest.raises(TypeError):
        result.critical_values[0.05] = 0
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert [result.settings[name].source for name in ("block", "standardize")] == [
        "given",
        "default",
    ]
    assert result.plot().lines[1].get_ydata()[0] == result.critical_values[0.05]
    assert "between 1898 and 1899" in result._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block": 0}, "block is '0'. Give a whole number from 1 to 40"),
        ({"bandwidth": -1}, "above 0"),
        ({"loss": "median"}, "cp.Quantile"),
        ({"zero_residuals": "ranks"}, "Did you mean 'rank'"),
        ({"n_resamples": 10**9}, "1,000,000"),
        ({"rng": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(cp.InputError, match=message):
        quick(*regression(0), **options)
