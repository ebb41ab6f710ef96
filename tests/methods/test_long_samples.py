"""The short cuts that long samples take give what the plain ways give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import autoregression
from pytest import approx

import cpreport as cp
from cpreport.data.formula import parse
from cpreport.data.inputs import as_sample
from cpreport.fit import quantile
from cpreport.fit.basis import Basis, orthonormal
from cpreport.methods.scan import ratios
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.scores import late_scores, late_scores_of_few
from cpreport.methods.scan.series import series_of
from cpreport.methods.stable import size
from cpreport.support.lanes import empty_lanes, in_lanes


def test_the_scores_of_a_few_series_are_those_of_many():
    rng, n = np.random.default_rng(0), 300
    series, columns = rng.standard_normal((n, 2)), rng.standard_normal((n, 3))
    basis, marks = np.linalg.qr(rng.standard_normal((1, n, 4)))[0].copy(), np.array([0, 40, 250])
    noise = rng.uniform(0.2, 0.7, (3, 1, n))
    noise[:2, :, 0] = 0  # the first row follows no other
    shared = (columns, basis, *noise, marks)
    squares, scores = empty_lanes(1), empty_lanes(1, 9)
    late_scores(in_lanes(series)[0], *shared, empty_lanes(n + 7), squares, scores)
    of_few = late_scores_of_few(series, *shared)
    assert of_few[0] == approx(squares[..., :2], rel=1e-10)
    assert of_few[1] == approx(scores[..., :2], rel=1e-10)


@pytest.mark.parametrize("rho", [0, 0.7])
@pytest.mark.parametrize("shift", [0, 0.5])
def test_the_verdict_is_the_same_above_the_size_threshold(monkeypatch, rho, shift):
    y = autoregression(3, 1500, rho) + shift / (1 - rho) * (np.arange(1500) >= 900)
    plain = cp.verdict(y)
    detectable = plain.detectable
    monkeypatch.setattr(size, "LONG", 1000)
    short_cut = cp.verdict(y)
    assert short_cut.changed == plain.changed == bool(shift)
    assert short_cut.pvalue == approx(plain.pvalue, rel=0.1)
    assert [c.index for c in short_cut.changes] == approx([c.index for c in plain.changes], abs=5)
    assert short_cut.detectable == approx(detectable, rel=0.15)


def test_a_few_long_draws_may_have_designs_of_their_own(monkeypatch):
    sample = as_sample("y ~ lag(y)", {"y": autoregression(1, 150, 0.7)})
    stable = series_of(sample, 1)[0].scan.stable
    assert stable.prepared.fed
    plain = Scan(stable, 149, 1).draw(19).draw(24).draws
    monkeypatch.setattr(ratios, "is_long", lambda n: True)
    assert Scan(stable, 149, 1).draw(19).draw(24).draws == approx(plain, abs=1e-9)


@pytest.mark.parametrize("level", [0, 1e6])
def test_tall_bases_are_orthonormal(level):
    design = np.random.default_rng(1).standard_normal((30_000, 3)) + level
    design[:, 0] = 1
    for basis in (Basis.of(design).whitened / 30_000**0.5, orthonormal(design.copy())):
        assert basis.T @ basis == approx(np.eye(3), abs=1e-12)
        assert basis @ (basis.T @ design) == approx(design, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("tau", [0.03, 0.5])
@pytest.mark.parametrize("rounded", [False, True])
def test_a_preprocessed_quantile_fit_has_the_least_loss(tau, rounded):
    rng = np.random.default_rng(2)
    design = np.column_stack([np.ones(20_000), rng.standard_normal((20_000, 2))])
    y = design.sum(axis=1) + rng.standard_t(2, 20_000)
    y = y.round() if rounded else y
    plain = quantile._dual_program(design, y, tau, np.zeros(3))
    quick = quantile.solve_quantile(design, y, tau)
    losses = [quantile.check_loss(y - design @ b, tau) for b in (plain, quick)]
    assert losses[1] == approx(losses[0], rel=1e-11)


@given(
    st.sampled_from(["0", "1", "a"]), st.lists(st.sampled_from(["a", "b_1", "C", "in"]), max_size=4)
)
def test_a_plain_sum_is_expanded_as_formulaic_does(first, names):
    side = " + ".join([first, *names])
    source = parse.FormulaText(f"y ~ {side}")
    assert parse._expanded(source, side) == parse._by_formulaic(source, side)


@pytest.mark.usefixtures("blank_figures")
def test_a_long_report_says_what_it_left_out():
    frame = cp.simulate_data("linear", n=21_000, regressors=2, delta=0.3, rng=1)
    found = cp.audit(frame.attrs["formula"], frame, r="off", quantiles=[0.5])
    results = found.to_dict()
    assert found.changed and abs(found.change.index - 10_500) < 200
    assert results["sensitivity"] == [] and "no test is run again" in results["left_out"][0]
    assert results["quantiles"]["unscaled"]["settings"]["n_resamples"]["value"] == 499
    assert "marked_cusum" not in found.results
