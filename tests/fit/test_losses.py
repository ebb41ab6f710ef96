import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import regression, seeds
from pytest import approx

import cpreport as cp
from cpreport.fit import quantile
from cpreport.fit.vertex import best_vertex


@given(
    seeds,
    st.sampled_from([cp.Expectile(0.05), cp.Huber(), cp.Huber(0.01), cp.Lq(1.2), cp.Quantile(0.9)]),
)
def test_no_nearby_point_has_less_loss(seed, loss):
    y, x = regression(seed)
    fit = loss.fit(x, y)
    assert y - x @ fit.coefficients == approx(fit.residuals, abs=1e-9)
    best = fit.loss.value(fit.residuals).sum()
    for step in np.random.default_rng(seed).normal(size=(20, 3)) * 1e-4:
        assert fit.loss.value(fit.residuals + x @ step).sum() >= best


@given(seeds, st.sampled_from([0.1, 0.5, 0.75]))
def test_rank_scores_with_ties_balance_and_ignore_row_order(seed, tau):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(90), rng.integers(0, 3, 90), rng.integers(0, 2, 90)])
    y, order = rng.poisson(3, 90).astype(float), rng.permutation(90)
    scores = cp.Quantile(tau).fit(x, y).scores
    assert x.T @ scores == approx(0, abs=1e-7)
    assert cp.Quantile(tau).fit(x[order], y[order]).scores == approx(scores[order], abs=1e-6)


@given(seeds, st.sampled_from([0.1, 0.5, 0.77]), st.booleans())
def test_the_simplex_method_agrees_with_the_general_solver(seed, tau, has_ties):
    y, x = regression(seed)
    y = np.round(y) if has_ties else y
    general = quantile._dual_program(x, y, tau, np.zeros(x.shape[1]))
    vertex = best_vertex(x, y, tau)
    assert has_ties or vertex is not None
    assert vertex is None or vertex == approx(general, abs=1e-9)


@pytest.mark.parametrize("kind", ["heavy", "tied", "rare dummy", "extreme"])
def test_preprocessing_is_exact(monkeypatch, kind):
    y, x = regression(1, n=12_000, p=4)
    if kind == "tied":
        y, x = np.round(y), np.round(x)
    if kind == "rare dummy":
        x[:, 3] = np.arange(len(y)) < 3
    tau = 0.995 if kind == "extreme" else 0.3
    fast = cp.Quantile(tau).fit(x, y)
    monkeypatch.setattr(quantile, "_DIRECT_ROWS", 10**9)
    direct = cp.Quantile(tau).fit(x, y)
    assert fast.coefficients == approx(direct.coefficients, rel=1e-9, abs=1e-11)
    assert x.T @ fast.scores == approx(0, abs=1e-6)


def test_an_even_median_is_the_midpoint():
    assert cp.Quantile(0.5).fit(np.ones((4, 1)), np.array([1.0, 2, 5, 9])).coefficients == approx(
        [3.5]
    )


@pytest.mark.parametrize(
    "make",
    [lambda: cp.Quantile(1), lambda: cp.Huber(0), lambda: cp.Lq(1), lambda: cp.Expectile("a")],
)
def test_bad_constants(make):
    with pytest.raises(cp.InputError, match="Give a number"):
        make()


def test_a_threshold_that_collapses_is_refused():
    y = np.r_[np.zeros(40), np.arange(1.0, 6)]
    with pytest.raises(cp.InputError, match="did not converge"):
        cp.Huber().fit(np.ones((45, 1)), y)
