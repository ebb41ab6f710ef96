import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import seeds
from pytest import approx

import cpreport as cp
from cpreport.methods.common.multipliers import Multipliers

NAMES = ["t1", "t2", "t3", "t4", "ks", "cm"]


def draw(seed, n=45, d=1, tied=False):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(4, size=(n, d))
    x = np.round(2 * x) / 2 if tied else x
    return np.sin(x).sum(axis=1) + rng.normal(size=n), x


def literal_weights(x, h, order=4, leave_out=False):
    u = (x[:, None] - x[None]) / h
    second = np.where(abs(u) < 1, 0.75 * (1 - u**2), 0).prod(axis=2)
    fourth = np.where(abs(u) < 1, 15 / 32 * (3 - 10 * u**2 + 7 * u**4), 0).prod(axis=2)
    if leave_out:
        np.fill_diagonal(second, 0)
        np.fill_diagonal(fourth, 0)
    safe = (fourth.sum(1) >= second.sum(1) / 4) & (order == 4)
    weights = np.where(safe[:, None], fourth, second)
    return weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)


def literal(y, x, h, order=4, trim=0.0, center=False):
    n, weights = len(y), literal_weights(x, h, order)
    fit = weights @ y
    low, high = np.quantile(x, [trim, 1 - trim], axis=0)
    u = (y - fit) * ((x >= low) & (x <= high)).all(axis=1)
    marks = np.column_stack([(x[:, None] <= x[None]).all(axis=2), np.ones(n)])
    t = np.cumsum(u[:, None] * marks, axis=0) / np.sqrt(n)
    t = t - center * np.outer(np.arange(1, n + 1) / n, t[-1])
    variance = np.maximum((weights * (y[None] - fit[:, None]) ** 2).sum(axis=1), 0)
    over_z, over_s = t[:, :n] ** 2 @ variance / n, (t[:-1] ** 2).sum(axis=0) / n
    values = [
        abs(t).max(),
        over_s.max(),
        over_z.max(),
        over_z[:-1].sum() / n,
        abs(t[:, n]).max(),
        over_s[n],
    ]
    return dict(zip(NAMES, values, strict=True)), abs(t).max(axis=1)


@given(
    seeds,
    st.integers(1, 3),
    st.booleans(),
    st.sampled_from([2, 4]),
    st.sampled_from([0, 0.1]),
    st.booleans(),
)
def test_fast_statistics_equal_the_literal_ones(seed, d, tied, order, trim, center):
    y, x = draw(seed, d=d, tied=tied)
    h = 0.6 * d + 0.1
    expected, path = literal(y, x, h, order, trim, center)
    options = {
        "bandwidth": h,
        "kernel_order": order,
        "trim": trim,
        "center": center,
        "n_resamples": 19,
    }
    for name in NAMES:
        result = cp.marked_cusum(y, x, statistic=name, **options)
        assert result.statistic == approx(expected[name], rel=1e-9)
        if name == "t1":
            assert result.process == approx(path, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("d", "kind"), [(1, "normal"), (1, "mammen"), (2, "rademacher")])
def test_each_draw_is_fitted_again(name, d, kind):
    y, x = draw(1, n=36, d=d, tied=True)
    fit = literal_weights(x, 1.3) @ y
    etas = Multipliers(36, 19, 7, kind).first(19).T
    result = cp.marked_cusum(
        y, x, statistic=name, bandwidth=1.3, multipliers=kind, n_resamples=19, rng=7
    )
    assert result.draws == approx(
        [literal(fit + (y - fit) * eta, x, 1.3)[0][name] for eta in etas], rel=1e-9
    )


@pytest.mark.parametrize(("kind", "skew"), [("normal", 0), ("mammen", 1), ("rademacher", 0)])
def test_multipliers_have_their_moments(kind, skew):
    eta = Multipliers(5000, 64, 0, kind).first(64)
    assert [(eta**k).mean() for k in (1, 2, 3)] == approx([0, 1, skew], abs=0.025)


@given(seeds, st.integers(1, 2))
def test_bandwidth_minimizes_the_leave_one_out_error(seed, d):
    y, x = draw(seed, d=d)
    spread = np.minimum(
        x.std(0, ddof=1), np.subtract(*np.quantile(x, [0.75, 0.25], axis=0)) / 1.349
    )
    grid = [f * spread * 45 ** (-1 / (d + 4)) for f in np.linspace(0.9, 3.4, 11)]
    scored = literal_weights(x, grid[0], 2, True).sum(axis=1) > 0
    best = np.argmin([((y - literal_weights(x, h, 4, True) @ y)[scored] ** 2).sum() for h in grid])
    setting = cp.marked_cusum(y, x, n_resamples=19).settings["bandwidth"]
    assert np.atleast_1d(setting.value) == approx(grid[best])
    assert ("on a bound" in setting.how) == (best in (0, 10))


@pytest.mark.parametrize("name", NAMES)
def test_asymptotic_pvalues_ignore_units(name):
    y, x = draw(2, n=36)
    one = cp.marked_cusum(y, x, statistic=name, inference="asymptotic")
    other = cp.marked_cusum(1e6 * y + 5, 1e-3 * x + 40, statistic=name, inference="asymptotic")
    assert other.pvalue == approx(one.pvalue, rel=1e-7)
    assert one.settings["center"].value is True


def test_a_huge_change_gives_a_bound_and_both_pictures():
    frame = cp.simulate_data("mohr-neumeyer-2", n=600, delta=1.8, rng=0)
    result = cp.marked_cusum("y ~ x", frame, inference="asymptotic")
    assert (result.pvalue, result.pvalue_is_bound) == (1e-4, True)
    assert result.change.index == 1 + result.process.argmax()
    assert "< 0.0001" in result.summary()
    before, after = result.plot(kind="scatter").collections
    assert (len(before.get_offsets()), len(after.get_offsets())) == (
        result.change.index,
        600 - result.change.index,
    )


def test_refusals():
    y, x = draw(0, d=2)
    with pytest.raises(cp.InputError, match="needs a covariate"):
        cp.marked_cusum(y)
    with pytest.raises(cp.InputError, match="one covariate"):
        cp.marked_cusum(y, x, inference="asymptotic")
    with pytest.raises(cp.InputError, match="no residuals"):
        cp.marked_cusum(y, x, bandwidth=1e-9)
